/* The next-line prefetcher (Smith, 1978). */
#include <stdlib.h>

#include "common/memory.h"
#include "sim/prefetchers/prefetcher.h"

static void *open_next_line(const fm_cache_shape *cache, fm_error *error)
{
    uint64_t *lines_in_page = fm_allocate(1, sizeof *lines_in_page, error);
    if (lines_in_page)
        *lines_in_page = fm_lines_in_page(cache);
    return lines_in_page;
}

static uint32_t observe(void *lines_in_page, const fm_request *request, bool hit, uint64_t *lines)
{
    (void)hit;
    return fm_name_lines(request->line, 1, 1, *(uint64_t *)lines_in_page, lines);
}

const fm_prefetcher fm_prefetcher_next_line = {FM_PLUGIN_VERSION, "next-line", false,
                                               open_next_line,    free,        observe};
