/* The stride prefetcher, with a reference prediction table by instruction (Chen and Baer, 1995). */
#include <stdlib.h>

#include "common/memory.h"
#include "sim/prefetchers/prefetcher.h"

enum { TABLE_BITS = 10, CONFIDENCE_MAX = 3, DEGREE = 4 };

typedef struct {
    uint64_t key, line;
    int64_t stride;
    unsigned confidence;
    bool valid;
} entry;

typedef struct {
    uint64_t lines_in_page;
    entry entries[1 << TABLE_BITS];
} table;

static void *open_stride(const fm_cache_shape *cache, fm_error *error)
{
    table *self = fm_allocate(1, sizeof *self, error);
    if (self)
        self->lines_in_page = fm_lines_in_page(cache);
    return self;
}

static uint32_t observe(void *state, const fm_request *request, bool hit, uint64_t *lines)
{
    (void)hit;
    table *self = state;
    uint64_t key = 256 * request->pc + request->cpu;
    entry *own = &self->entries[fm_hash(key, TABLE_BITS)];
    if (!own->valid || own->key != key)
        *own = (entry){key, request->line, .valid = true};
    int64_t step = (int64_t)(request->line - own->line);
    if (step == 0)
        return 0;
    own->confidence = step == own->stride ? FM_MIN(own->confidence + 1, CONFIDENCE_MAX) : 0;
    own->stride = step;
    own->line = request->line;
    return fm_name_lines(request->line, step, own->confidence ? DEGREE : 0, self->lines_in_page,
                         lines);
}

const fm_prefetcher fm_prefetcher_stride = {FM_PLUGIN_VERSION, "stride", true,
                                            open_stride,       free,     observe};
