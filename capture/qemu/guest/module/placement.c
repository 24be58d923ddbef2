// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * Page placement that differs from run to run. Every capture starts from one saved machine, and so
 * would get the same physical pages, and the same conflicts in a physically indexed cache. Memory
 * is therefore taken before the machine is saved, and given back afterwards in an order that the
 * run's seed chooses. The kernel hands out first what it got back last.
 */
#include <linux/gfp.h>
#include <linux/hash.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/prandom.h>

#include "guest.h"
#include "look_up.h"

/* Blocks of the largest order, 4 MB, which the kernel cannot merge back into their old order. */
#define BLOCK_ORDER 10
/* 256 MB in all is several times the largest last-level cache. Boot has to clear them. */
#define BLOCKS_MAX 64
#define BLOCK_PAGES (1 << BLOCK_ORDER)
#define SCRAP_PAGES_MAX (8 * BLOCK_PAGES)
#define SPARE_PAGES 256
#define AS_FOR_A_PROGRAM (GFP_HIGHUSER_MOVABLE | __GFP_NOWARN | __GFP_NORETRY)

static struct page *blocks[BLOCKS_MAX];
static unsigned int block_count;

/* Empties each CPU's own list of free pages, which the kernel would use before any block. */
static void (*drain_cpus)(struct zone *zone);

/*
 * The boot leaves scraps of free memory, which the kernel would also use before any block. They
 * are taken for good, page by page, until the pages have been those of a whole block. A few go
 * back for the agent's own needs, which would otherwise make scraps of another block.
 */
static void take_scraps(void)
{
	unsigned long last = 0, in_a_row = 0;

	for (unsigned int count = 0; count < SCRAP_PAGES_MAX; count++) {
		struct page *page = alloc_page(AS_FOR_A_PROGRAM);

		if (!page)
			return;
		in_a_row = page_to_pfn(page) == last + 1 ? in_a_row + 1 : 1;
		last = page_to_pfn(page);
		if (in_a_row >= BLOCK_PAGES && (last + 1) % BLOCK_PAGES == 0) {
			for (unsigned int spare = 0; spare < SPARE_PAGES; spare++)
				__free_page(pfn_to_page(last - spare));
			return;
		}
	}
}

void fermata_hold_pages(void)
{
	unsigned long most = min_t(unsigned long, BLOCKS_MAX, totalram_pages() / 4 / BLOCK_PAGES);

	drain_cpus = fermata_look_up("drain_all_pages");
	if (drain_cpus)
		drain_cpus(NULL);
	take_scraps();
	if (drain_cpus)
		drain_cpus(NULL);
	while (block_count < most &&
	       (blocks[block_count] = alloc_pages(AS_FOR_A_PROGRAM, BLOCK_ORDER)))
		block_count++;
}

static struct page *draw_block(struct rnd_state *random)
{
	unsigned int chosen = prandom_u32_state(random) % block_count;
	struct page *block = blocks[chosen];

	blocks[chosen] = blocks[--block_count];
	return block;
}

void fermata_shuffle_pages(u64 seed)
{
	struct rnd_state random;
	struct page *last;

	if (!block_count)
		return;
	/* The generator drops the low bits of its seed. */
	prandom_seed_state(&random, hash_64(seed + 1, 32));
	while (block_count > 1)
		__free_pages(draw_block(&random), BLOCK_ORDER);
	/* Part of one block stays taken, which shifts the command's pages within the others. */
	last = draw_block(&random);
	split_page(last, BLOCK_ORDER);
	for (unsigned int page = prandom_u32_state(&random) % BLOCK_PAGES; page < BLOCK_PAGES;
	     page++)
		__free_page(last + page);
	if (drain_cpus)
		drain_cpus(NULL);
}
