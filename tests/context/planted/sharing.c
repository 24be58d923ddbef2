/* Two threads count side by side, which is false sharing unless PADDING parts their counters. They
 * take turns by a flag, which is true sharing, so the result does not depend on the scheduler. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#ifndef PADDING
#define PADDING 8
#endif

enum { TURNS = 100 };

_Alignas(64) struct {
    volatile long left;
    _Alignas(PADDING) volatile long right;
} counters;

_Alignas(64) atomic_int turn[16];

static void await_turn(int mine)
{
    while (turn[0] != mine)
        sched_yield();
}

/* A thread of qemu-user may not have the host's CPU of that number, and then needs none. */
static void pin(unsigned cpu)
{
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET(cpu, &set);
    sched_setaffinity(0, sizeof set, &set);
}

__attribute__((noinline)) static void count_left(void)
{
    counters.left++; /* left */
}

__attribute__((noinline)) static void count_right(void)
{
    counters.right++; /* right */
}

static void take_turns(int mine, void (*count)(void))
{
    pin((unsigned)mine);
    for (int i = 0; i < TURNS; i++) {
        await_turn(mine);
        count();
        turn[0] = !mine; /* passed */
    }
}

static void *second_thread(void *unused)
{
    take_turns(1, count_right);
    return unused;
}

int main(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, second_thread, NULL);
    take_turns(0, count_left);
    return pthread_join(thread, NULL);
}
