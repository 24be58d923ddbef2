/* SPDX-License-Identifier: MIT OR GPL-2.0 */
/* What the parts of the halt module know of each other. */
#ifndef FERMATA_HALT_H
#define FERMATA_HALT_H

#include <linux/interrupt.h>
#include <linux/types.h>

#include "window.h"

/*
 * The two lines to the monitor. The operations are called with interrupts off and must not sleep.
 * request() is polled while the monitor is not recording, so it may read a device and no more.
 */
struct fermata_lines {
	bool (*request)(struct fermata_lines *lines);
	void (*set_ack)(struct fermata_lines *lines, bool ack);
	bool (*ack_seen)(struct fermata_lines *lines); /* ACK, as far out as it can be read back */
	/* The same two lines as bits of device registers, or NULL; see `write_through` in halt.c.
	 */
	void __iomem *request_register, *ack_register;
	u32 request_mask, ack_mask;
	int irq; /* raised when REQUEST rises */
	unsigned long irq_flags;
	phys_addr_t counter_window;
	void __iomem *mapped_window; /* the same, for the kernel to write */
};

/* Written by the master alone. Times are in nanoseconds. */
struct fermata_counts {
	u64 halts;
	u64 slave_timeouts;
	u64 dead_man_timeouts;
	u64 entry_latency_max;
	u64 entry_latency_total;
	u64 time_halted;
};

/* module.c: a back end hands over its lines, and takes them back. There is one set at a time. */
int fermata_attach(struct fermata_lines *lines);
void fermata_detach(struct fermata_lines *lines);

/* halt.c: both may sleep. After the stop, no CPU runs any of the routines. */
extern struct fermata_counts fermata_counts;
int fermata_halt_start(struct fermata_lines *lines);
void fermata_halt_stop(struct fermata_lines *lines);

/* watchdogs.c: all but the first are called with interrupts off. */
void fermata_watchdogs_init(void);
void fermata_watchdogs_touch_cpu(void);
void fermata_watchdogs_reset_all(u64 halted_ns);

/* device.c: /dev/fermata and its attributes in sysfs. */
int fermata_device_add(phys_addr_t counter_window);
void fermata_device_remove(void);

/* announce.c: messages to the monitor. The first two may sleep. */
int fermata_announce_start(void __iomem *mapped_window);
void fermata_announce_stop(void);
void fermata_announce(enum fermata_message type, const u64 *numbers, unsigned int count,
		      const char *text);

/* Back ends. */
int fermata_ivshmem_register(void);
void fermata_ivshmem_unregister(void);
bool fermata_gpio_is_chosen(void);
int fermata_gpio_register(void);
void fermata_gpio_unregister(void);

#endif
