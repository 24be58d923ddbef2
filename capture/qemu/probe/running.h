/* Which CPU is running, where all share one thread.
 *
 * QEMU 10 and 11 then give a callback the number of the CPU that translated its code, whichever CPU
 * runs that code. So the probe reads a register that tells the CPUs
 * apart. That is slow, and QEMU's private variable current_cpu is a shortcut to
 * knowing when to. The shortcut is on trial at first, and is given up at the first difference. */
#ifndef FM_CAPTURE_QEMU_PROBE_RUNNING_H
#define FM_CAPTURE_QEMU_PROBE_RUNNING_H

#include "capture/qemu/guest_protocol.h"

/* Starts zeroed, but for `card`, which is NULL where each CPU has a thread. */
typedef struct {
    const fm_card *card;
    unsigned cpu;
    const void *const *trusted; /* current_cpu, once it has passed its trial */
    const void *const *on_trial;
    const void *last_seen; /* what it held when `cpu` was found */
    uint64_t changes;      /* of the running CPU */
    bool started;
    void *registers[2];
} fm_running;

unsigned fm_running_find(fm_running *self);

/* Gives the running CPU. Only a callback at the start of a block may call it, as it reads
 * registers. */
static inline unsigned fm_running_cpu(fm_running *self)
{
    return self->trusted && *self->trusted == self->last_seen ? self->cpu : fm_running_find(self);
}

/* The CPU that runs any other callback, from the one that QEMU names. */
static inline unsigned fm_true_cpu(const fm_running *self, unsigned named)
{
    return self->card ? self->cpu : named;
}

#endif
