/* The next-line, stride and stream prefetchers. */
#include "tests/reference/allocate.h"
#include "tests/reference/learning/private.h"

enum { PAGE_BYTES = 4096, STRIDE_BITS = 10, STRIDE_DEGREE = 4, STREAMS = 64, MAX_CONFIDENCE = 3 };

typedef struct {
    bool taken;
    uint64_t key, line;
    int64_t stride;
    int confidence;
} stride_entry;

typedef struct {
    unsigned cpu;
    uint64_t page, line;
    int direction, confidence;
    uint64_t last_use; /* 0 in an entry that follows nothing yet */
} stream_entry;

struct learning_prefetch_tables {
    const learning_setup *setup;
    stride_entry strides[1 << STRIDE_BITS];
    stream_entry streams[STREAMS];
    uint64_t now;
};

/* The lines that are 1, 2, ... `count` steps on from a read's own. */
typedef struct {
    int64_t step;
    int count;
} prediction;

static const prediction NOTHING = {.count = 0};

learning_prefetch_tables *learning_prefetch_new(const learning_setup *setup)
{
    learning_prefetch_tables *tables = ref_allocate(1, sizeof *tables);
    tables->setup = setup;
    return tables;
}

void learning_prefetch_free(learning_prefetch_tables *tables)
{
    free(tables);
}

static uint64_t page_of(const learning_prefetch_tables *tables, uint64_t line)
{
    return line / (PAGE_BYTES / tables->setup->line_size);
}

static prediction predict_stride(learning_prefetch_tables *tables, learning_reference read)
{
    uint64_t key = 256 * read.pc + read.cpu;
    stride_entry *entry = &tables->strides[learning_hash(key, STRIDE_BITS)];
    if (!entry->taken || entry->key != key)
        *entry = (stride_entry){.taken = true, .key = key, .line = read.line};
    int64_t step = (int64_t)(read.line - entry->line);
    if (step == 0)
        return NOTHING;
    entry->line = read.line;
    if (step == entry->stride) {
        learning_gain(&entry->confidence, MAX_CONFIDENCE);
    } else {
        entry->stride = step;
        entry->confidence = 0;
    }
    return entry->confidence >= 1 ? (prediction){entry->stride, STRIDE_DEGREE} : NOTHING;
}

/* Returns the entry of a read's CPU and page. A new pair replaces the one used longest ago. */
static stream_entry *stream_of(learning_prefetch_tables *tables, learning_reference read)
{
    uint64_t page = page_of(tables, read.line);
    stream_entry *oldest = &tables->streams[0];
    for (int i = 0; i < STREAMS; i++) {
        stream_entry *entry = &tables->streams[i];
        if (entry->last_use != 0 && entry->cpu == read.cpu && entry->page == page)
            return entry;
        if (entry->last_use < oldest->last_use)
            oldest = entry;
    }
    *oldest = (stream_entry){.cpu = read.cpu, .page = page, .line = read.line};
    return oldest;
}

static prediction predict_stream(learning_prefetch_tables *tables, learning_reference read)
{
    stream_entry *entry = stream_of(tables, read);
    entry->last_use = ++tables->now;
    if (read.line == entry->line)
        return NOTHING;
    int direction = read.line > entry->line ? 1 : -1;
    entry->line = read.line;
    if (direction == entry->direction) {
        learning_gain(&entry->confidence, MAX_CONFIDENCE);
    } else {
        entry->direction = direction;
        entry->confidence = 0;
    }
    return (prediction){entry->direction, 2 * entry->confidence};
}

static prediction predict(learning_prefetch_tables *tables, learning_reference read)
{
    switch (tables->setup->prefetcher) {
    case LEARNING_NEXT_LINE:
        return (prediction){.step = 1, .count = 1};
    case LEARNING_STRIDE:
        return predict_stride(tables, read);
    case LEARNING_STREAM:
        return predict_stream(tables, read);
    case LEARNING_NO_PREFETCHER:
        break;
    }
    return NOTHING;
}

learning_named_lines learning_prefetch_see(learning_prefetch_tables *tables,
                                           learning_reference read)
{
    learning_named_lines named = {.count = 0};
    if (tables->setup->line_size >= PAGE_BYTES)
        return named; /* the page holds no other line */
    prediction predicted = predict(tables, read);
    uint64_t line = read.line;
    for (int i = 0; i < predicted.count; i++) {
        line += (uint64_t)predicted.step;
        if (page_of(tables, line) == page_of(tables, read.line))
            named.lines[named.count++] = line;
    }
    return named;
}
