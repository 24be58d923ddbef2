/* For TLBs: a closed page has no access, and gives SIGSEGV. */
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include "capture/trap/helper.h"

/* Of a stack with a larger limit, or none, only this much is made. */
enum { STACK_MAX = 1 << 30 };

/* A stack would grow with the protection of its lowest page, and unseen. So it gets all its room
 * now. */
static void extend_stack(fm_space *space, fm_region *stack)
{
    struct rlimit limit = {STACK_MAX, STACK_MAX};
    getrlimit(RLIMIT_STACK, &limit);
    uint64_t start = (stack->end - FM_MIN(limit.rlim_cur, STACK_MAX)) & PAGE_MASK;
    if (start < stack->start &&
        fm_helper_call(
            space, SYS_mmap,
            (uint64_t[6]){start, stack->start - start, PROT_NONE,
                          MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE,
                          UINT64_MAX}) == (int64_t)start)
        stack->start = start;
}

static bool adopt(fm_space *space, fm_region *region, const char *path)
{
    if (path && strcmp(path, "[stack]") == 0)
        extend_stack(space, region);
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

const fm_mechanism fm_page_protection = {SIGSEGV, true, fm_helper_start, fm_helper_stop,
                                         adopt,   show, fm_helper_flush, explain};
