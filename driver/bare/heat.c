// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * A small parallel workload to study: heat spreads over a plate from its top edge and from a
 * source in each cell, by Jacobi's method. Each CPU has a band of rows, and shares the rows at its
 * edges. The result is a checksum.
 */
#include <board.h>

#define SIDE 64
#define STEPS 6
#define BAND (SIDE / BOARD_CPUS)

static uint32_t plates[2][SIDE + 2][SIDE + 2];

static struct {
	_Alignas(BOARD_LINE_BYTES) volatile unsigned int step;
} progress[BOARD_CPUS];

static void meet(unsigned int self, unsigned int step)
{
	board_barrier();
	progress[self].step = step;
	for (unsigned int cpu = 0; cpu < BOARD_CPUS; cpu++)
		while (progress[cpu].step < step)
			continue;
	board_barrier();
}

static void spread(uint32_t (*from)[SIDE + 2], uint32_t (*to)[SIDE + 2], unsigned int first)
{
	for (unsigned int y = first; y < first + BAND; y++)
		for (unsigned int x = 1; x <= SIDE; x++)
			to[y][x] = (from[y - 1][x] + from[y + 1][x] + from[y][x - 1] +
				    from[y][x + 1]) /
					   4 +
				   (x ^ y);
}

int main(void)
{
	unsigned int self = board_cpu();
	uint32_t sum = 0;

	for (unsigned int x = 1; self == 0 && x <= SIDE; x++)
		plates[0][0][x] = plates[1][0][x] = 1 << 20;
	for (unsigned int step = 0; step < STEPS; step++) {
		meet(self, step + 1);
		spread(plates[step % 2], plates[(step + 1) % 2], 1 + self * BAND);
	}
	meet(self, STEPS + 1);
	for (unsigned int y = 1; self == 0 && y <= SIDE; y++)
		for (unsigned int x = 1; x <= SIDE; x++)
			sum += plates[STEPS % 2][y][x];
	return (int)sum;
}
