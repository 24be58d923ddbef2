// SPDX-License-Identifier: MIT OR GPL-2.0
/* The counter program with no operating system. Every CPU runs it, for ever. */
#include <board.h>

#include "../counter.h"

int main(void)
{
	for (uint64_t value = 0;; value++)
		fermata_counter_show(BOARD_WINDOW, value);
}
