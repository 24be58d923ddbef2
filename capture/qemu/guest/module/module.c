// SPDX-License-Identifier: MIT OR GPL-2.0
/* What the virtual machine's guest needs beside the halt driver. It is never unloaded. */
#include <linux/module.h>

#include "guest.h"

static unsigned long long card;
module_param(card, ullong, 0444);
MODULE_PARM_DESC(card, "The physical address of the card's memory");

static unsigned int instructions_per_us;
module_param(instructions_per_us, uint, 0444);
MODULE_PARM_DESC(instructions_per_us, "Where QEMU counts instructions: those of all CPUs in 1 us");

static bool context;
module_param(context, bool, 0444);
MODULE_PARM_DESC(context, "Tell the monitor what each process maps");

static int __init guest_init(void)
{
	int error = fermata_channels_init(card);

	if (error)
		return error;
	fermata_files_init();
	fermata_hold_pages();
	/* Without the count of instructions, each CPU has a host thread of its own. */
	if (instructions_per_us)
		error = fermata_clock_init(instructions_per_us);
	else if (IS_ENABLED(CONFIG_X86))
		fermata_store_patches_twice();
	return error || !context ? error : fermata_announce_mappings(card);
}

module_init(guest_init);
MODULE_DESCRIPTION("The host's files and streams, and a clock, for Fermata's virtual machine");
MODULE_LICENSE("Dual MIT/GPL");
