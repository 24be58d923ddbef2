// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * QEMU throws away its translations of some code just before a store changes it. A CPU on another
 * host thread can translate the old bytes again in between, and goes on running those. On x86 the
 * kernel patches itself by way of a breakpoint, so a stale one traps for ever, and the guest hangs.
 *
 * So each patch is stored twice. The second store throws away what was translated during the
 * first, and anything that is translated during the second has the new bytes.
 */
#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/ptrace.h>
#include <linux/string.h>

#include "guest.h"

/* Runs with the patched page mapped for writing, just before the kernel makes the same copy. */
static int store_early(struct kprobe *probe, struct pt_regs *registers)
{
	memcpy((void *)regs_get_kernel_argument(registers, 0),
	       (const void *)regs_get_kernel_argument(registers, 1),
	       regs_get_kernel_argument(registers, 2));
	return 0;
}

void fermata_store_patches_twice(void)
{
	static struct kprobe probe = { .symbol_name = "text_poke_memcpy",
				       .pre_handler = store_early };

	if (register_kprobe(&probe))
		pr_notice("no kprobe on %s, so the guest can hang if the kernel patches itself\n",
			  probe.symbol_name);
}
