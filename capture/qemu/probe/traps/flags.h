/* A flag for each line of code and each CPU, which translated code tests: the probe is called only
 * if it is closed. Where CPUs share a thread, code tests the flag of the CPU that translated it
 * (see running.h), so there all CPUs' are kept alike, and stand for the one that runs. */
#ifndef FM_CAPTURE_QEMU_PROBE_TRAPS_FLAGS_H
#define FM_CAPTURE_QEMU_PROBE_TRAPS_FLAGS_H

#include "capture/qemu/probe/qemu_plugin.h"
#include "common/list.h"
#include "trace/batch.h"

/* More than a gigabyte of code, in the smallest lines. */
enum { FM_FLAGS_MAX = 1 << 26 };

/* Flags are numbered from 0, and start closed. */
typedef struct {
    unsigned cpu_count;
    bool are_alike;
    uint8_t *bytes;
    qemu_scoreboard *board;
    FM_LIST(uint32_t)
    passing[FM_CPUS_MAX]; /* those that a CPU has opened for its present process */
} fm_flags;

/* Takes zeroed ones. They last as long as the process. */
bool fm_flags_init(fm_flags *flags, unsigned cpu_count, bool are_alike, fm_error *error);

/* Has the instruction call `trap`, with the flag's number, if it finds the flag closed. */
void fm_flags_test(const fm_flags *flags, uint32_t flag, qemu_instruction *instruction,
                   void (*trap)(unsigned cpu, void *flag), int register_use);

/* For one CPU. A flag that is `passing` stays open only until fm_flags_close_passing. */
bool fm_flags_open(fm_flags *flags, uint32_t flag, unsigned cpu, bool passing, fm_error *error);
void fm_flags_close_passing(fm_flags *flags, unsigned cpu);

/* For all CPUs. */
void fm_flags_close(fm_flags *flags, uint32_t flag);

#endif
