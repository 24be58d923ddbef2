/* A flag for each line of code, which translated code tests: the probe is called only if it is
 * closed.
 *
 * QEMU gives each CPU its own copy. But where CPUs share a thread, code tests that of the CPU which
 * translated it (see running.h), so there all copies are kept alike, and stand for the running CPU.
 */
#ifndef FM_CAPTURE_QEMU_PROBE_TRAPS_FLAGS_H
#define FM_CAPTURE_QEMU_PROBE_TRAPS_FLAGS_H

#include "capture/qemu/probe/qemu_plugin.h"
#include "common/list.h"
#include "trace/batch.h"

/* A flag is open from this value up. */
enum { FM_FLAG_OPEN = 2 };

/* Starts zeroed, but for the first. Flags are numbered from 0, and start closed. */
typedef struct {
    bool are_alike;
    uint32_t count;
    FM_LIST(struct { qemu_scoreboard *board; }) boards;
    FM_LIST(uint32_t)
    passing[FM_CPUS_MAX]; /* those that a CPU has opened for its present process */
} fm_flags;

bool fm_flags_add(fm_flags *flags, fm_error *error);
qemu_word fm_flags_word(const fm_flags *flags, uint32_t flag);

/* For one CPU. A flag that is `passing` stays open only until fm_flags_close_passing. */
bool fm_flags_open(fm_flags *flags, uint32_t flag, unsigned cpu, bool passing, fm_error *error);
void fm_flags_close_passing(fm_flags *flags, unsigned cpu);

/* For all CPUs. */
void fm_flags_close(fm_flags *flags, uint32_t flag);

#endif
