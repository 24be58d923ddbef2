#include "capture/qemu/probe/turns.h"

#include "capture/qemu/machine/vm.h"
#include "capture/qemu/probe/interface.h"
#include "capture/qemu/probe/main_loop.h"
#include "common/bits.h"
#include "common/random.h"

enum { NOBODY = FM_CPUS_MAX };

bool fm_turns_init(fm_turns *turns, uint64_t length, uint64_t seed, fm_error *error)
{
    *turns = (fm_turns){.cpu = NOBODY, .length = length, .seed = seed};
    return fm_main_loop_open(error);
}

/* From half the length to one and a half times, so that no loop of the workload keeps step. */
static void start_turn(fm_turns *turns, uint64_t length)
{
    turns->earlier = fm_turns_instructions(turns);
    turns->given = (int64_t)(length / 2 + 1 + fm_random(&turns->seed) % length);
    turns->left = turns->given;
}

void fm_turns_change(fm_turns *turns, unsigned cpu, bool idles, bool pending)
{
    /* A restored machine's main thread may still be tidying up. */
    if (turns->earlier == 0)
        fm_main_loop_await_idle();
    start_turn(turns, pending ? FM_MIN(turns->length, FM_VM_TURN_USUAL) : turns->length);
    if (cpu != turns->cpu) {
        turns->cpu = cpu;
        turns->contended = true;
        turns->awake_count += !turns->awake[cpu];
        turns->awake[cpu] = true;
    } else if (turns->contended && !idles) {
        turns->contended = false;
        fm_qemu_end_turn();
    }
}

/* When the last CPU idles, the main thread moves the clock on to the next timer. If it were awake
 * already, it could do so before this turn's instructions were on the clock. */
void fm_turns_idle(fm_turns *turns, unsigned cpu)
{
    turns->awake[cpu] = false;
    turns->cpu = NOBODY;
    if (--turns->awake_count == 0)
        fm_main_loop_await_idle();
}
