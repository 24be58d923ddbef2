/* Opens and shuts the bus's gate, by the workload's marks or by a count of its instructions.
 *
 * While nothing needs them, code is translated bare: without the callbacks that make it slow. To go
 * either way, QEMU has to translate everything again. */
#ifndef FM_CAPTURE_QEMU_PROBE_REGIONS_H
#define FM_CAPTURE_QEMU_PROBE_REGIONS_H

#include "capture/qemu/probe/bus.h"

/* Starts zeroed, but for `bus`. Times are by fm_bus_clock. */
typedef struct {
    fm_bus *bus;
    _Atomic bool bare;
    fm_lock lock;      /* guards the rest */
    uint64_t depth;    /* of regions inside each other */
    uint64_t changed;  /* when the last region opened or closed */
    uint64_t recorded; /* the length of the regions that have closed */
    uint64_t ticked;
} fm_regions;

/* The workload starts. */
void fm_regions_start(fm_regions *regions);

/* The CPU has come to a mark. Only FM_MARK_BEGIN and FM_MARK_END do anything. */
void fm_regions_mark(fm_regions *regions, unsigned cpu, unsigned letter);

void fm_regions_look(fm_regions *regions, unsigned cpu);

/* Each CPU has a share of the instructions that are left until something is due, and adds up the
 * clock only when it has used that. */
static inline bool fm_regions_are_due(const fm_bus_cpu *self)
{
    return __builtin_expect(atomic_load_explicit(&self->instructions, memory_order_relaxed) >=
                                atomic_load_explicit(&self->look_at, memory_order_relaxed),
                            false);
}

/* Comes before a CPU's instructions are counted. */
static inline void fm_regions_check(fm_regions *regions, const fm_bus_cpu *self, unsigned cpu)
{
    if (fm_regions_are_due(self))
        fm_regions_look(regions, cpu);
}

/* Whether bare code must still count its instructions. */
static inline bool fm_regions_count_bare(const fm_regions *regions)
{
    return regions->bus->setup.regions.skip && !regions->bus->finished;
}

#endif
