/* The stream prefetcher: it follows references that go one way through a page, whatever instruction
 * makes them, and runs further ahead the longer they do (after Jouppi, 1990). */
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "sim/prefetchers/prefetcher.h"

enum { STREAMS = 64, CONFIDENCE_MAX = 3, LINES_PER_CONFIDENCE = 2 };

typedef struct {
    uint64_t line;
    uint32_t cpu;
    int16_t direction;
    uint16_t confidence;
} stream;

typedef struct {
    uint64_t lines_in_page;
    size_t count;
    stream streams[STREAMS]; /* the most recently used first */
} table;

static void *open_stream(const fm_cache_shape *cache, fm_error *error)
{
    table *self = fm_allocate(1, sizeof *self, error);
    if (self)
        self->lines_in_page = fm_lines_in_page(cache);
    return self;
}

static stream *stream_of(table *self, const fm_request *request)
{
    size_t at = 0;
    while (at < self->count && (self->streams[at].cpu != request->cpu ||
                                (self->streams[at].line ^ request->line) >= self->lines_in_page))
        at++;
    stream found =
        at < self->count ? self->streams[at] : (stream){request->line, request->cpu, 0, 0};
    self->count += at == self->count && at < STREAMS;
    memmove(self->streams + 1, self->streams, FM_MIN(at, STREAMS - 1) * sizeof(stream));
    self->streams[0] = found;
    return self->streams;
}

static uint32_t observe(void *state, const fm_request *request, bool hit, uint64_t *lines)
{
    (void)hit;
    table *self = state;
    stream *own = stream_of(self, request);
    if (request->line == own->line)
        return 0;
    int16_t direction = request->line > own->line ? 1 : -1;
    own->confidence =
        (uint16_t)(direction == own->direction ? FM_MIN(own->confidence + 1, CONFIDENCE_MAX) : 0);
    own->direction = direction;
    own->line = request->line;
    return fm_name_lines(request->line, direction, LINES_PER_CONFIDENCE * (uint32_t)own->confidence,
                         self->lines_in_page, lines);
}

const fm_prefetcher fm_prefetcher_stream = {FM_PLUGIN_VERSION, "stream", false,
                                            open_stream,       free,     observe};
