/* The order in which the CPUs of a repeatable machine run.
 *
 * QEMU runs them in a ring on one thread, each until it idles, spins or reaches a timer. That can
 * be millions of instructions, in which no other CPU contends for a line. So the probe ends each
 * turn after about `length` instructions. The lengths are drawn from the seed. */
#ifndef FM_CAPTURE_QEMU_PROBE_TURNS_H
#define FM_CAPTURE_QEMU_PROBE_TURNS_H

#include "trace/batch.h"

typedef struct {
    unsigned cpu;     /* whose turn it is */
    int64_t left;     /* of this turn, in instructions */
    int64_t given;    /* its whole length */
    uint64_t earlier; /* the instructions of all turns before it */
    /* Whether another CPU may want a turn. A CPU that is alone need not be interrupted. */
    bool contended;
    uint64_t length, seed;
    unsigned awake_count;
    bool awake[FM_CPUS_MAX];
} fm_turns;

/* The functions below are called from the CPUs' thread. */
bool fm_turns_init(fm_turns *turns, uint64_t length, uint64_t seed, fm_error *error);

static inline uint64_t fm_turns_instructions(const fm_turns *turns)
{
    return turns->earlier + (uint64_t)(turns->given - turns->left);
}

/* For each block of code that a CPU starts. If this returns true, call fm_turns_change. */
static inline bool fm_turns_count(fm_turns *turns, unsigned cpu, unsigned instructions)
{
    return (turns->left -= instructions) <= 0 || cpu != turns->cpu;
}

/* `idles` says that the block ends in the instruction that makes its CPU idle. While a halt is
 * `pending`, no turn is longer than the usual one, or one CPU could fill the buffer in it. */
void fm_turns_change(fm_turns *turns, unsigned cpu, bool idles, bool pending);

/* The CPU is about to execute that instruction. */
void fm_turns_idle(fm_turns *turns, unsigned cpu);

#endif
