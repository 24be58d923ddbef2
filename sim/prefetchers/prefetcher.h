/* The prefetchers of a shared cache. A new one is a file, named here and in table.c. */
#ifndef FM_SIM_PREFETCHERS_PREFETCHER_H
#define FM_SIM_PREFETCHERS_PREFETCHER_H

#include <fermata/plugin.h>

#include "common/bits.h"
#include "sim/policies/library.h"

extern const fm_prefetcher fm_prefetcher_next_line, fm_prefetcher_stride, fm_prefetcher_stream;

/* Zeroed, it is none. */
typedef struct {
    const char *name;
    const fm_prefetcher *plugin;
    fm_library *library; /* that has it, if it is a user's; for fm_library_free */
} fm_prefetcher_choice;

/* Takes a prefetcher's name, or a file's. */
bool fm_prefetcher_load(const char *name, fm_prefetcher_choice *choice, fm_error *error);

/* The next page in physical memory has nothing to do with this one, so hardware stops at its end.
 */
static inline uint64_t fm_lines_in_page(const fm_cache_shape *cache)
{
    return FM_MAX(4096 / cache->line_size, 1);
}

/* Names up to `degree` lines from `line` on, `stride` apart, and returns how many. */
static inline uint32_t fm_name_lines(uint64_t line, int64_t stride, uint32_t degree,
                                     uint64_t lines_in_page, uint64_t *lines)
{
    uint32_t count = 0;
    for (uint64_t next = line + (uint64_t)stride; count < degree && (next ^ line) < lines_in_page;
         next += (uint64_t)stride)
        lines[count++] = next;
    return count;
}

#endif
