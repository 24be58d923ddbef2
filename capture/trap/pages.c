/* For TLBs: a closed page has no access, and gives SIGSEGV. */
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "capture/trap/helper.h"
#include "capture/trap/regions.h"

/* Of a stack with a larger limit, or none, only this much is made. */
enum { STACK_MAX = 1 << 30 };

/* The helper's call writes at the new end, and the kernel does the rest. */
static void grow_stack(fm_space *space, pid_t task)
{
    struct rlimit limit;
    if (!space->stack.end || prlimit(task, RLIMIT_STACK, NULL, &limit) != 0)
        return;
    uint64_t start = space->stack.end - (FM_MIN(limit.rlim_cur, STACK_MAX) & PAGE_MASK);
    if (start >= space->stack.start)
        return;
    fm_helper_limit_stack(space, &limit);
    fm_range lowest = {space->stack.start, space->stack.start + 1};
    fm_space_lend(space, lowest, 1);
    fm_helper_flush(space);
    while (start < lowest.start && fm_helper_call(space, SYS_time, (uint64_t[6]){start}) < 0)
        start = lowest.start - ((lowest.start - start) / 2 & PAGE_MASK);
    if (start < lowest.start)
        fm_space_map(space, (fm_region){start, lowest.start, .protection = PROT_READ | PROT_WRITE},
                     NULL);
    space->stack.start = start;
    fm_space_lend(space, lowest, -1);
}

static bool adopt(fm_space *space, fm_region *region, const char *path)
{
    if (path && strcmp(path, "[stack]") == 0)
        space->stack = (fm_range){region->start, region->end};
    /* The pieces of a mapping that is cut before it has a page of its own never join again. */
    if (region->protection & PROT_WRITE && !region->is_shared)
        fm_helper_call(space, SYS_madvise,
                       (uint64_t[6]){region->start, PAGE_SIZE, MADV_POPULATE_WRITE});
    /* The kernel may list the stub as one with its neighbour. */
    if (region->start == space->stub)
        region->start += FM_STUB_BYTES;
    else if (region->start < space->stub + FM_STUB_BYTES && region->end > space->stub)
        fm_watch_fail(space->watch, "the program maps memory over the helper's page");
    return region->start < region->end;
}

static void show(fm_space *space, const fm_region *region, fm_range range)
{
    const unsigned bits = space->watch->block_bits;
    while (region->protection != PROT_NONE && range.start < range.end) {
        uint64_t block = range.start >> bits;
        bool is_open = fm_space_is_open(space, block);
        while (++block << bits < range.end && fm_space_is_open(space, block) == is_open)
            ;
        fm_helper_protect(space, (fm_range){range.start, FM_MIN(block << bits, range.end)},
                          is_open ? region->protection : PROT_NONE);
        range.start = block << bits;
    }
}

/* A fault on a page that was open all along is the program's own. */
static fm_fault explain(fm_space *space, pid_t task, const siginfo_t *signal,
                        fm_registers *registers, uint64_t resumed_at, uint64_t *block)
{
    (void)task;
    (void)registers;
    const fm_region *region = fm_space_region_at(space, (uintptr_t)signal->si_addr);
    *block = (uintptr_t)signal->si_addr >> space->watch->block_bits;
    if (signal->si_code != SEGV_ACCERR || !region || region->protection == PROT_NONE)
        return FM_NOT_OURS;
    if (!fm_space_is_open(space, *block))
        return FM_CLOSED_BLOCK;
    return FM_MAX(fm_map_get(&space->opened_at, *block), space->all_opened_at) > resumed_at
               ? FM_OPENED_SINCE
               : FM_NOT_OURS;
}

const fm_mechanism fm_page_protection = {SIGSEGV,         true,    fm_helper_start,
                                         fm_helper_stop,  adopt,   show,
                                         fm_helper_flush, explain, grow_stack};
