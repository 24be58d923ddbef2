/* SPDX-License-Identifier: MIT OR GPL-2.0 */
/* What the parts of the guest's module know of each other. */
#ifndef FERMATA_GUEST_H
#define FERMATA_GUEST_H

#include <linux/mutex.h>

#include "calls.h"

/* channels.c. The lock is held for a call, or for several that belong together. */
extern struct mutex fermata_call_lock;
int fermata_channels_init(phys_addr_t card);

/* Moves up to FERMATA_CALL_BYTES. Returns how many it moved, or a negative errno. */
long fermata_call(enum fermata_channel channel, bool writes, void *bytes, size_t length);

/* files.c */
void fermata_files_init(void);

/* clock.c */
int fermata_clock_init(unsigned int instructions_per_us);
void fermata_restart_timers(void);

/* kernel.c. The first gives any symbol's address, or 0. */
unsigned long fermata_address_of(const char *name);
void fermata_describe_kernel(struct fermata_kernel *kernel);

/* mappings.c */
int fermata_announce_mappings(phys_addr_t card);

/* patches.c */
void fermata_store_patches_twice(void);

/* placement.c */
void fermata_hold_pages(void);
void fermata_shuffle_pages(u64 seed);

#endif
