// SPDX-License-Identifier: MIT OR GPL-2.0
/* Reset and interrupts on RISC-V. Every CPU runs main(), with a stack of its own below 1 MiB. */
#include <board.h>

#include "halt.h"

#define EXTERNAL_INTERRUPT 0x8000000b

int main(void);
void fermata_start(void);

__attribute__((interrupt("machine"), aligned(4))) static void on_interrupt(void)
{
	uint32_t cause;

	__asm__ volatile("csrr %0, mcause" : "=r"(cause));
	if (cause == EXTERNAL_INTERRUPT)
		fermata_master();
	else
		fermata_slave();
}

/* CPU 0's result ends the run. The others must go on taking interrupts until then. */
__attribute__((used)) static void run(void)
{
	__asm__ volatile("csrw mtvec, %0\n\tcsrs mie, %1\n\tcsrsi mstatus, 8"
			 :
			 : "r"(on_interrupt), "r"(0x808));
	int result = main();

	if (board_cpu() == 0)
		*BOARD_RESULT = (uint32_t)result;
	for (;;)
		continue;
}

__attribute__((naked, section(".text.start"))) void fermata_start(void)
{
	__asm__("csrr t0, mhartid\n\t"
		"slli t0, t0, 12\n\t"
		"li sp, 0x100000\n\t"
		"sub sp, sp, t0\n\t"
		"j run");
}
