#include "tests/reference/hierarchy/hierarchy.h"

#include <assert.h>
#include <stdlib.h>

#include "tests/reference/hierarchy/private.h"

static const ref_bytes ALL_BYTES = {0, UINT64_MAX};

ref_hierarchy *ref_hierarchy_new(const ref_hierarchy_setup *setup)
{
    if (setup->cpus == 0 || setup->levels[REF_SHARED].size == 0)
        abort();

    ref_hierarchy *hierarchy = ref_allocate(1, sizeof *hierarchy);
    hierarchy->protocol = setup->protocol;
    hierarchy->cpu_count = setup->cpus;
    hierarchy->cpus = ref_allocate(setup->cpus, sizeof *hierarchy->cpus);
    for (unsigned cpu = 0; cpu < setup->cpus; cpu++) {
        for (unsigned position = 0; position < REF_SHARED; position++) {
            ref_level *level = &hierarchy->cpus[cpu].levels[position];
            level->position = position;
            level->cpu = cpu;
            ref_level_init(level, &setup->levels[position], setup->seed);
        }
    }
    hierarchy->shared.position = REF_SHARED;
    ref_level_init(&hierarchy->shared, &setup->levels[REF_SHARED], setup->seed);
    return hierarchy;
}

void ref_hierarchy_free(ref_hierarchy *hierarchy)
{
    if (!hierarchy)
        return;
    for (unsigned cpu = 0; cpu < hierarchy->cpu_count; cpu++) {
        for (unsigned position = 0; position < REF_SHARED; position++)
            ref_level_release(&hierarchy->cpus[cpu].levels[position]);
    }
    ref_level_release(&hierarchy->shared);
    free(hierarchy->cpus);
    free(hierarchy);
}

/* Where a record enters. */
static ref_level *first_level(ref_hierarchy *hierarchy, unsigned cpu, ref_kind kind)
{
    unsigned top = kind == REF_H_FETCH ? REF_L1I : REF_L1D;
    for (unsigned position = top; position < REF_SHARED; position++) {
        if (hierarchy->cpus[cpu].levels[position].frames)
            return &hierarchy->cpus[cpu].levels[position];
    }
    return &hierarchy->shared;
}

static void clean_frame(ref_hierarchy *hierarchy, ref_level *level, ref_frame *frame)
{
    ref_frame copy = *frame;
    frame->dirty = false;
    ref_send_line_down(hierarchy, level, copy);
}

static void clean_all(ref_hierarchy *hierarchy, ref_level *level)
{
    for (uint64_t i = 0; i < level->frame_count; i++) {
        if (level->frames[i].valid && level->frames[i].dirty)
            clean_frame(hierarchy, level, &level->frames[i]);
    }
}

static ref_frame *lowest_dirty_line(const ref_level *level, ref_bytes bytes)
{
    ref_frame *lowest = NULL;
    for (uint64_t i = 0; i < level->frame_count; i++) {
        ref_frame *frame = &level->frames[i];
        if (!ref_frame_holds(level, frame, bytes) || !frame->dirty)
            continue;
        if (!lowest || frame->line < lowest->line)
            lowest = frame;
    }
    return lowest;
}

static void clean_range(ref_hierarchy *hierarchy, ref_level *level, ref_bytes bytes)
{
    for (ref_frame *frame; (frame = lowest_dirty_line(level, bytes)) != NULL;)
        clean_frame(hierarchy, level, frame);
}

static void invalidate(ref_hierarchy *hierarchy, ref_level *level, ref_bytes bytes)
{
    for (uint64_t i = 0; level->setup.inclusion == REF_INCLUSIVE && i < level->frame_count; i++) {
        if (ref_frame_holds(level, &level->frames[i], bytes))
            ref_remove_above(hierarchy, level, ref_line_bytes(level, level->frames[i].line));
    }
    ref_level_drop(level, bytes);
}

static void maintain(ref_hierarchy *hierarchy, unsigned cpu, ref_message record, bool whole)
{
    for (unsigned position = 0; position < REF_LEVELS; position++) {
        ref_level *level =
            position == REF_SHARED ? &hierarchy->shared : &hierarchy->cpus[cpu].levels[position];
        if (record.kind == REF_H_INVALIDATE)
            invalidate(hierarchy, level, whole ? ALL_BYTES : record.bytes);
        else if (whole)
            clean_all(hierarchy, level);
        else
            clean_range(hierarchy, level, record.bytes);
    }
}

void ref_hierarchy_access(ref_hierarchy *hierarchy, unsigned cpu, ref_kind kind, uint64_t address,
                          uint32_t size)
{
    assert(cpu < hierarchy->cpu_count);
    uint64_t extent = size == 0 ? 0 : size - 1;
    uint64_t last = extent > UINT64_MAX - address ? UINT64_MAX : address + extent;
    ref_message record = {.kind = kind, .bytes = {address, last}};

    if (kind == REF_H_CLEAN || kind == REF_H_INVALIDATE) {
        maintain(hierarchy, cpu, record, size == 0);
        return;
    }
    ref_level *level = first_level(hierarchy, cpu, kind);
    if (kind == REF_H_WRITEBACK && level->position != REF_SHARED)
        record.kind = REF_H_WRITE;
    ref_deliver(hierarchy, level, record);
}

ref_level_counts ref_hierarchy_counts(const ref_hierarchy *hierarchy, unsigned level, unsigned cpu)
{
    assert(level == REF_SHARED || (level < REF_SHARED && cpu < hierarchy->cpu_count));
    const ref_level *cache =
        level == REF_SHARED ? &hierarchy->shared : &hierarchy->cpus[cpu].levels[level];
    ref_level_counts counts = cache->counts;
    counts.dirty_at_end = ref_level_count_dirty(cache, ALL_BYTES);
    return counts;
}

ref_coherence_counts ref_hierarchy_coherence(const ref_hierarchy *hierarchy, unsigned cpu)
{
    assert(cpu < hierarchy->cpu_count);
    return hierarchy->cpus[cpu].counts;
}
