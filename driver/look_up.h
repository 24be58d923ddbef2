/* SPDX-License-Identifier: MIT OR GPL-2.0 */
#ifndef FERMATA_LOOK_UP_H
#define FERMATA_LOOK_UP_H

#include <linux/kprobes.h>

/*
 * Puts a kprobe at the start of the function that it names. RISC-V takes none on the two
 * instructions that are kept there for ftrace, and after them the arguments are still in their
 * registers.
 */
static inline int fermata_probe_start(struct kprobe *probe)
{
	probe->offset = IS_ENABLED(CONFIG_RISCV) && IS_ENABLED(CONFIG_DYNAMIC_FTRACE) ? 8 : 0;
	return register_kprobe(probe);
}

/* Finds a function that the kernel does not export to modules, or returns NULL. May sleep. */
static inline void *fermata_look_up(const char *name)
{
	struct kprobe probe = { .symbol_name = name, .flags = KPROBE_FLAG_DISABLED };

	if (fermata_probe_start(&probe))
		return NULL;
	unregister_kprobe(&probe);
	return (char *)probe.addr - probe.offset;
}

#endif
