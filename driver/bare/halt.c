// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * The rendezvous of ../halt.c, with no operating system. Each slave has a flag:
 *
 *	FREE --master--> CALLED --slave--> HELD --master--> FREE
 *
 * The monitor does not record during a halt, so the waiting loops must leave the bus alone then.
 *They store nothing, not even to the stack, since a write-through cache would pass that on. And
 *each is run beforehand, so that its code and its flag are in the caches.
 */
#include "halt.h"

#include <board.h>

#define REHEARSAL_PASSES 2

enum flag {
	FREE,
	CALLED,
	HELD
};

/* A line for each, so that no CPU's write takes away the line that another spins on. */
static struct {
	_Alignas(BOARD_LINE_BYTES) volatile enum flag flag;
} slaves[BOARD_CPUS];

/* These two go on for ever if `step` is 0. No branch depends on which it is. */
__attribute__((noipa)) static void stand_still(volatile enum flag *flag, unsigned int step)
{
	if (*flag != CALLED)
		return;
	board_barrier();
	*flag = HELD;
	for (unsigned int passes = 0; passes < REHEARSAL_PASSES && *flag == HELD; passes += step)
		continue;
}

__attribute__((noipa)) static void await_release(bool ack, unsigned int step)
{
	board_barrier();
	board_set_ack(ack);
	for (unsigned int passes = 0; passes < REHEARSAL_PASSES && board_request(); passes += step)
		continue;
}

void fermata_slave(void)
{
	unsigned int cpu = board_cpu();
	volatile enum flag rehearsal = CALLED;

	board_clear_interrupt(cpu);
	stand_still(&rehearsal, 1);
	stand_still(&slaves[cpu].flag, 0);
	board_barrier();
}

void fermata_master(void)
{
	unsigned int self = board_cpu();

	for (unsigned int cpu = 0; cpu < BOARD_CPUS; cpu++) {
		if (cpu == self)
			continue;
		slaves[cpu].flag = CALLED;
		board_barrier();
		board_interrupt(cpu);
	}
	for (unsigned int cpu = 0; cpu < BOARD_CPUS; cpu++)
		while (cpu != self && slaves[cpu].flag != HELD)
			continue;
	await_release(false, 1);
	await_release(true, 0);
	board_set_ack(false);
	board_barrier();
	for (unsigned int cpu = 0; cpu < BOARD_CPUS; cpu++)
		slaves[cpu].flag = FREE;
}
