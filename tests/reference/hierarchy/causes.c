/* The causes of a level's misses, from a list of every line that it has had a reference to. */
#include <stdlib.h>

#include "tests/reference/hierarchy/private.h"

static ref_history *find_history(const ref_level *level, uint64_t line)
{
    for (size_t i = 0; i < level->history_count; i++) {
        if (level->history[i].line == line)
            return &level->history[i];
    }
    return NULL;
}

static ref_history *add_history(ref_level *level, uint64_t line)
{
    ref_history *grown = realloc(level->history, (level->history_count + 1) * sizeof *grown);
    if (!grown)
        abort();
    level->history = grown;
    grown[level->history_count] = (ref_history){.line = line};
    return &grown[level->history_count++];
}

/* Evicts the fully associative cache's least recently used line, if the cache is full. */
static void make_room_in_shadow(ref_level *level)
{
    uint64_t held = 0;
    ref_history *oldest = NULL;
    for (size_t i = 0; i < level->history_count; i++) {
        ref_history *entry = &level->history[i];
        if (!entry->in_shadow)
            continue;
        held++;
        if (!oldest || entry->last_use < oldest->last_use)
            oldest = entry;
    }
    if (oldest && held == level->frame_count)
        oldest->in_shadow = false;
}

static void count_cause(ref_level_counts *counts, const ref_history *entry)
{
    if (!entry)
        counts->compulsory++;
    else if (entry->dropped_for_another)
        counts->coherence++;
    else if (!entry->in_shadow)
        counts->capacity++;
    else
        counts->conflict++;
}

void ref_causes_reference(ref_level *level, uint64_t line, bool missed, bool allocates)
{
    ref_history *entry = find_history(level, line);
    if (missed)
        count_cause(&level->counts, entry);
    if (!entry)
        entry = add_history(level, line);

    if (!entry->in_shadow && allocates) {
        make_room_in_shadow(level);
        entry->in_shadow = true;
    }
    entry->last_use = level->counts.references;
    entry->dropped_for_another = false;
}

void ref_causes_invalidate(ref_level *level, ref_bytes bytes)
{
    for (size_t i = 0; i < level->history_count; i++) {
        if (ref_line_overlaps(level, level->history[i].line, bytes))
            level->history[i].in_shadow = false;
    }
}

void ref_causes_dropped_for_another(ref_level *level, uint64_t line)
{
    ref_history *entry = find_history(level, line);
    if (entry)
        entry->dropped_for_another = true;
}
