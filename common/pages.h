/* Zeroed arrays. Large ones cost memory only once touched, and use huge pages where the system
 * has them: that saves most of the page faults and TLB misses of a short simulation. */
#ifndef FM_COMMON_PAGES_H
#define FM_COMMON_PAGES_H

#include <stddef.h>
#include <stdint.h>

/* Returns NULL if there is no room. The start is aligned to a page. */
void *fm_pages_new(size_t bytes);

/* Takes the size that fm_pages_new was given. NULL is allowed. */
void fm_pages_free(void *pages, size_t bytes);

/* Asks the host's cache for all of some bytes, which are at least one. Whole lines of it
 * are taken to be aligned. */
__attribute__((always_inline)) static inline void fm_prefetch_bytes(const void *start, size_t bytes)
{
    for (size_t at = 0; at < bytes; at += 64)
        __builtin_prefetch((const char *)start + at, 1);
    if (bytes % 64)
        __builtin_prefetch((const char *)start + bytes - 1, 1);
}

#endif
