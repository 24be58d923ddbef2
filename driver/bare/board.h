/* SPDX-License-Identifier: MIT OR GPL-2.0 */
/*
 * All that the halt routines and the counter need to know of a machine. This one is the
 * multiprocessor in firmware/boards/soc; write another for yours. The functions must be inline, and
 * touch nothing but devices.
 */
#ifndef FERMATA_BARE_BOARD_H
#define FERMATA_BARE_BOARD_H

#include <stdbool.h>

/* A compiler with no C library may have no <stdint.h>. */
typedef __UINT8_TYPE__ uint8_t;
typedef __UINT32_TYPE__ uint32_t;
typedef __UINT64_TYPE__ uint64_t;

#define BOARD_CPUS 4
#define BOARD_LINE_BYTES 32

#define BOARD_REQUEST ((volatile uint32_t *)0x80000000)
#define BOARD_ACK ((volatile uint32_t *)0x80000004)
#define BOARD_RESULT ((volatile uint32_t *)0x80000008)
#define BOARD_INTERRUPTS ((volatile uint32_t *)0x80000100)

/* 16 KiB that are uncached, aligned, and harmless to write. */
#define BOARD_WINDOW ((volatile uint8_t *)0x80010000)

static inline unsigned int board_cpu(void)
{
	unsigned int cpu;

	__asm__("csrr %0, mhartid" : "=r"(cpu));
	return cpu;
}

static inline bool board_request(void)
{
	return *BOARD_REQUEST;
}

static inline void board_set_ack(bool ack)
{
	*BOARD_ACK = ack;
}

static inline void board_interrupt(unsigned int cpu)
{
	BOARD_INTERRUPTS[cpu] = 1;
}

static inline void board_clear_interrupt(unsigned int cpu)
{
	BOARD_INTERRUPTS[cpu] = 0;
}

/* Orders this CPU's accesses to memory and to devices. */
static inline void board_barrier(void)
{
	__asm__ volatile("fence" : : : "memory");
}

#endif
