/* Where a CPU's user-mode pages lie in RAM. To ask QEMU costs more than all the rest of an access.
 * Linux moves a page only once every CPU that might know its place has been in the kernel, so what
 * QEMU has said holds until the CPU next runs the kernel's code. */
#ifndef FM_CAPTURE_QEMU_PROBE_USER_PAGES_H
#define FM_CAPTURE_QEMU_PROBE_USER_PAGES_H

#include <stdatomic.h>

#include "capture/qemu/probe/addresses.h"

/* More entries would push the private cache's frames out of the host's first-level cache. */
enum { FM_USER_PAGES = 512, FM_USER_PAGE_BITS = 12 };

/* Starts zeroed. It is its CPU's own, but for fm_user_pages_forget. */
typedef struct {
    _Atomic uint64_t era; /* entries of earlier ones are void */
    struct {
        uint64_t page, era; /* the second is 1 more than its own, so that 0 is none */
        uint64_t offset;    /* from a virtual address to the physical one */
    } entries[FM_USER_PAGES];
} fm_user_pages;

static inline void fm_user_pages_forget(fm_user_pages *pages)
{
    atomic_store_explicit(&pages->era, atomic_load_explicit(&pages->era, memory_order_relaxed) + 1,
                          memory_order_relaxed);
}

/* Returns FM_NOT_RAM for a page that is not known. */
static inline uint64_t fm_user_pages_find(const fm_user_pages *pages, uint64_t address)
{
    uint64_t page = address >> FM_USER_PAGE_BITS;
    bool is_known = pages->entries[page % FM_USER_PAGES].page == page &&
                    pages->entries[page % FM_USER_PAGES].era >
                        atomic_load_explicit(&pages->era, memory_order_relaxed);
    return is_known ? address + pages->entries[page % FM_USER_PAGES].offset : FM_NOT_RAM;
}

static inline void fm_user_pages_note(fm_user_pages *pages, uint64_t address, uint64_t physical)
{
    uint64_t page = address >> FM_USER_PAGE_BITS;
    pages->entries[page % FM_USER_PAGES].page = page;
    pages->entries[page % FM_USER_PAGES].era =
        atomic_load_explicit(&pages->era, memory_order_relaxed) + 1;
    pages->entries[page % FM_USER_PAGES].offset = physical - address;
}

#endif
