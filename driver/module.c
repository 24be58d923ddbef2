// SPDX-License-Identifier: MIT OR GPL-2.0
/* The halt module: holds every CPU still while a bus monitor empties its buffer. */
#include <linux/atomic.h>
#include <linux/module.h>

#include "fermata_halt.h"

static atomic_t attached;

int fermata_attach(struct fermata_lines *lines)
{
	int error;

	if (atomic_xchg(&attached, 1))
		return -EBUSY;
	error = fermata_announce_start(lines->mapped_window);
	if (!error)
		error = fermata_device_add(lines->counter_window);
	if (!error) {
		error = fermata_halt_start(lines);
		if (error)
			fermata_device_remove();
	}
	if (error) {
		fermata_announce_stop();
		atomic_set(&attached, 0);
	}
	return error;
}

void fermata_detach(struct fermata_lines *lines)
{
	fermata_halt_stop(lines);
	fermata_device_remove();
	fermata_announce_stop();
	atomic_set(&attached, 0);
}

static int __init fermata_init(void)
{
	fermata_watchdogs_init();
	return fermata_gpio_is_chosen() ? fermata_gpio_register() : fermata_ivshmem_register();
}

static void __exit fermata_exit(void)
{
	if (fermata_gpio_is_chosen())
		fermata_gpio_unregister();
	else
		fermata_ivshmem_unregister();
}

module_init(fermata_init);
module_exit(fermata_exit);
MODULE_DESCRIPTION("Halts every CPU while a bus monitor empties its buffer");
MODULE_LICENSE("Dual MIT/GPL");
