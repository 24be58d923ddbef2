#include "tests/reference/belady.h"

#include <stdlib.h>

#include "tests/reference/allocate.h"

typedef struct {
    bool valid;
    bool dirty;
    uint64_t line;
} belady_frame;

static belady_frame *find_line(belady_frame *set, uint32_t ways, uint64_t line)
{
    for (uint32_t way = 0; way < ways; way++) {
        if (set[way].valid && set[way].line == line)
            return &set[way];
    }
    return NULL;
}

/* How far into the future the line is next used, or `count` if never. */
static size_t next_use(const uint64_t *future, size_t count, uint64_t line)
{
    size_t distance = 0;
    while (distance < count && future[distance] != line)
        distance++;
    return distance;
}

static belady_frame *choose_victim(belady_frame *set, uint32_t ways, const uint64_t *future,
                                   size_t count)
{
    for (uint32_t way = 0; way < ways; way++) {
        if (!set[way].valid)
            return &set[way];
    }
    belady_frame *victim = &set[0];
    size_t furthest = 0;
    for (uint32_t way = 0; way < ways; way++) {
        size_t distance = next_use(future, count, set[way].line);
        if (distance > furthest) {
            furthest = distance;
            victim = &set[way];
        }
    }
    return victim;
}

void ref_belady(const uint64_t *lines, const bool *writes, size_t count, uint64_t sets,
                uint32_t ways, uint64_t *misses, uint64_t *dirtied)
{
    belady_frame *frames = ref_allocate(sets * ways, sizeof *frames);

    *misses = 0;
    *dirtied = 0;
    for (size_t i = 0; i < count; i++) {
        belady_frame *set = &frames[lines[i] % sets * ways];
        belady_frame *frame = find_line(set, ways, lines[i]);
        if (!frame) {
            ++*misses;
            frame = choose_victim(set, ways, &lines[i + 1], count - i - 1);
            if (frame->dirty)
                ++*dirtied;
            *frame = (belady_frame){.valid = true, .line = lines[i]};
        }
        if (writes[i])
            frame->dirty = true;
    }
    for (uint64_t i = 0; i < sets * ways; i++) {
        if (frames[i].dirty)
            ++*dirtied;
    }
    free(frames);
}
