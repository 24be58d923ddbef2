// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * Page placement that differs from run to run. Every capture starts from one saved machine, and so
 * would get the same physical pages, and the same conflicts in a physically indexed cache. Memory
 * is therefore taken before the machine is saved, and given back afterwards in an order that the
 * run's seed chooses. The kernel hands out first what it got back last.
 */
#include <linux/gfp.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/prandom.h>

#include "guest.h"

/* Blocks of the largest order, 4 MB, which the kernel cannot merge back into their old order. */
#define BLOCK_ORDER 10
/* 256 MB in all is several times the largest last-level cache. Boot has to clear them. */
#define BLOCKS_MAX 64
/* Some of these stay taken, which shifts the command's pages within their blocks. */
#define SINGLE_PAGES (1 << BLOCK_ORDER)

static struct page *blocks[BLOCKS_MAX], *singles[SINGLE_PAGES];
static unsigned int block_count, single_count;

static unsigned int take(struct page **pages, unsigned int most, unsigned int order)
{
	unsigned int count = 0;

	while (count < most &&
	       (pages[count] =
			alloc_pages(GFP_HIGHUSER_MOVABLE | __GFP_NOWARN | __GFP_NORETRY, order)))
		count++;
	return count;
}

void fermata_hold_pages(void)
{
	single_count = take(singles, SINGLE_PAGES, 0);
	block_count =
		take(blocks, min_t(unsigned long, BLOCKS_MAX, totalram_pages() / 4 >> BLOCK_ORDER),
		     BLOCK_ORDER);
}

void fermata_shuffle_pages(u64 seed)
{
	struct rnd_state random;

	prandom_seed_state(&random, seed);
	while (block_count) {
		unsigned int chosen = prandom_u32_state(&random) % block_count;

		__free_pages(blocks[chosen], BLOCK_ORDER);
		blocks[chosen] = blocks[--block_count];
	}
	for (unsigned int kept = prandom_u32_state(&random) % SINGLE_PAGES; single_count > kept;)
		__free_page(singles[--single_count]);
	single_count = 0;
}
