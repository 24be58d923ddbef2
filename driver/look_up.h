/* SPDX-License-Identifier: MIT OR GPL-2.0 */
#ifndef FERMATA_LOOK_UP_H
#define FERMATA_LOOK_UP_H

#include <linux/kprobes.h>

/* Finds a function that the kernel does not export to modules, or returns NULL. May sleep. */
static inline void *fermata_look_up(const char *name)
{
	struct kprobe probe = { .symbol_name = name, .flags = KPROBE_FLAG_DISABLED };

	if (register_kprobe(&probe))
		return NULL;
	unregister_kprobe(&probe);
	return probe.addr;
}

#endif
