/* The frames of one cache in the reference hierarchy. */
#include <stdlib.h>

#include "tests/reference/hierarchy/private.h"

void ref_level_init(ref_level *level, const ref_level_setup *setup, uint32_t seed)
{
    if (setup->size == 0)
        return;
    uint64_t set_size = (uint64_t)setup->line_size * setup->ways;
    if (set_size == 0 || setup->size % set_size != 0)
        abort();

    level->setup = *setup;
    level->set_count = setup->size / set_size;
    level->frame_count = level->set_count * setup->ways;
    level->frames = ref_allocate(level->frame_count, sizeof *level->frames);
    level->set_states = ref_allocate(level->set_count, sizeof *level->set_states);
    level->points_up = ref_allocate(level->frame_count, sizeof *level->points_up);
    ref_policy_init(level, seed);
}

void ref_level_release(ref_level *level)
{
    free(level->history);
    free(level->points_up);
    free(level->set_states);
    free(level->frames);
}

ref_bytes ref_line_bytes(const ref_level *level, uint64_t line)
{
    uint64_t first = line * level->setup.line_size;
    return (ref_bytes){first, first + (level->setup.line_size - 1)};
}

bool ref_line_overlaps(const ref_level *level, uint64_t line, ref_bytes bytes)
{
    ref_bytes own = ref_line_bytes(level, line);
    return own.first <= bytes.last && bytes.first <= own.last;
}

bool ref_frame_holds(const ref_level *level, const ref_frame *frame, ref_bytes bytes)
{
    return frame->valid && ref_line_overlaps(level, frame->line, bytes);
}

ref_frame *ref_level_find(const ref_level *level, uint64_t line)
{
    ref_frame *set = &level->frames[line % level->set_count * level->setup.ways];
    for (uint32_t way = 0; way < level->setup.ways; way++) {
        if (set[way].valid && set[way].line == line)
            return &set[way];
    }
    return NULL;
}

uint64_t ref_level_count_dirty(const ref_level *level, ref_bytes bytes)
{
    uint64_t count = 0;
    for (uint64_t i = 0; i < level->frame_count; i++) {
        if (ref_frame_holds(level, &level->frames[i], bytes) && level->frames[i].dirty)
            count++;
    }
    return count;
}

void ref_level_drop(ref_level *level, ref_bytes bytes)
{
    for (uint64_t i = 0; i < level->frame_count; i++) {
        if (ref_frame_holds(level, &level->frames[i], bytes))
            level->frames[i].valid = false;
    }
    ref_causes_invalidate(level, bytes);
}
