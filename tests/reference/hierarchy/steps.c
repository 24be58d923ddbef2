/*
 * What a level of the reference hierarchy does with a reference. Anything sent down may make an
 * inclusive level remove the very line in hand, so each step looks for it afresh.
 */
#include "tests/reference/hierarchy/private.h"

static bool is_write_or_writeback(ref_kind kind)
{
    return kind == REF_H_WRITE || kind == REF_H_WRITEBACK;
}

static bool allocates(const ref_level *level, ref_kind kind)
{
    return !(level->setup.no_allocate && (kind == REF_H_WRITE || kind == REF_H_WRITEBACK));
}

static ref_kind request_kind(ref_protocol protocol, ref_kind kind)
{
    if (kind == REF_H_FETCH)
        return REF_H_FETCH;
    if ((kind == REF_H_WRITE || kind == REF_H_READ_OWN) && protocol != REF_H_DRAGON)
        return REF_H_READ_OWN;
    return REF_H_READ;
}

/* NULL is memory. */
static ref_level *level_below(ref_hierarchy *hierarchy, const ref_level *level)
{
    if (level->position == REF_SHARED)
        return NULL;
    ref_level *l2 = &hierarchy->cpus[level->cpu].levels[REF_L2];
    return level != l2 && l2->frames ? l2 : &hierarchy->shared;
}

static void count_reference(ref_level *level, ref_kind kind, bool missed)
{
    level->counts.references++;
    if (missed)
        level->counts.misses++;
    if (is_write_or_writeback(kind)) {
        level->counts.write_references++;
        if (missed)
            level->counts.write_misses++;
    }
}

bool ref_remove_above(ref_hierarchy *hierarchy, const ref_level *level, ref_bytes bytes)
{
    if (level->position < REF_L2)
        return false;

    bool dirty = false;
    for (unsigned cpu = 0; cpu < hierarchy->cpu_count; cpu++) {
        if (level->position != REF_SHARED && cpu != level->cpu)
            continue;
        for (unsigned position = 0; position < level->position; position++) {
            ref_level *above = &hierarchy->cpus[cpu].levels[position];
            if (ref_level_count_dirty(above, bytes) > 0)
                dirty = true;
            ref_level_drop(above, bytes);
        }
    }
    return dirty;
}

/* Returns the victim, which is not valid if the frame was empty. */
static ref_frame take_frame(ref_hierarchy *hierarchy, ref_level *level, uint64_t line)
{
    ref_frame victim = ref_policy_fill(level, line);
    if (victim.valid && level->setup.inclusion == REF_INCLUSIVE &&
        ref_remove_above(hierarchy, level, ref_line_bytes(level, victim.line)))
        victim.dirty = true;
    return victim;
}

/* Each call goes at least one level down. */
/* NOLINTBEGIN(misc-no-recursion) */

static ref_reply send_down(ref_hierarchy *hierarchy, const ref_level *level, ref_message message)
{
    ref_level *below = level_below(hierarchy, level);
    if (!below)
        return (ref_reply){0};
    if (below->position == REF_SHARED)
        return ref_bus_carry(hierarchy, level->cpu, message);
    return ref_deliver(hierarchy, below, message);
}

/* An exclusive level takes a line from above. This is not a reference. */
static void insert(ref_hierarchy *hierarchy, ref_level *level, uint64_t line, bool dirty,
                   bool shared)
{
    ref_frame *frame = ref_level_find(level, line);
    if (frame) {
        frame->dirty = frame->dirty || dirty;
        return;
    }
    ref_frame victim = take_frame(hierarchy, level, line);
    frame = ref_level_find(level, line);
    frame->dirty = dirty;
    frame->shared = shared && level->position != REF_SHARED;
    ref_send_line_down(hierarchy, level, victim);
}

void ref_send_line_down(ref_hierarchy *hierarchy, ref_level *level, ref_frame frame)
{
    if (!frame.valid)
        return;
    ref_level *below = level_below(hierarchy, level);
    if (frame.dirty) {
        level->counts.writebacks++;
        ref_message writeback = {REF_H_WRITEBACK, ref_line_bytes(level, frame.line),
                                 .shared = frame.shared};
        send_down(hierarchy, level, writeback);
    } else if (below && below->setup.inclusion == REF_EXCLUSIVE) {
        insert(hierarchy, below, frame.line, false, frame.shared);
    }
}

static ref_reply reference_exclusive(ref_hierarchy *hierarchy, ref_level *level, uint64_t line,
                                     ref_message piece)
{
    if (piece.kind == REF_H_WRITEBACK) {
        insert(hierarchy, level, line, true, piece.shared);
        return (ref_reply){0};
    }
    ref_frame *frame = ref_level_find(level, line);
    if (piece.is_upgrade && !frame)
        return (ref_reply){0};
    if (!piece.is_upgrade)
        count_reference(level, piece.kind, !frame);
    if (!frame)
        return send_down(hierarchy, level, piece);
    if (piece.must_be_clean && frame->dirty) {
        level->counts.writebacks++;
        frame->dirty = false;
    }
    frame->valid = false;
    return (ref_reply){.shared = frame->shared, .dirty = frame->dirty};
}

/* Gets the contents and the mark of a line that has just taken a frame. */
static void request_line(ref_hierarchy *hierarchy, ref_level *level, uint64_t line,
                         ref_message piece)
{
    ref_bytes bytes = ref_line_bytes(level, line);
    bool whole = piece.bytes.first == bytes.first && piece.bytes.last == bytes.last;
    ref_reply reply = {.shared = piece.shared};
    if (piece.kind != REF_H_WRITEBACK || !whole) {
        ref_message request = {.kind = request_kind(hierarchy->protocol, piece.kind),
                               .bytes = bytes};
        reply = send_down(hierarchy, level, request);
    }

    ref_frame *frame = ref_level_find(level, line);
    if (frame) {
        frame->shared = reply.shared && level->position != REF_SHARED;
        frame->dirty = frame->dirty || reply.dirty;
    }
}

static bool is_marked_shared(const ref_level *level, uint64_t line)
{
    const ref_frame *frame = ref_level_find(level, line);
    return frame && frame->shared;
}

/* The model's six steps. */
static ref_reply reference(ref_hierarchy *hierarchy, ref_level *level, uint64_t line,
                           ref_message piece)
{
    bool write_back_level = !level->setup.write_through;

    /* 1. Look for the line. */
    ref_frame *frame = ref_level_find(level, line);
    bool missed = !frame;
    bool takes_frame = missed && allocates(level, piece.kind);
    count_reference(level, piece.kind, missed);
    ref_causes_reference(level, line, missed, allocates(level, piece.kind));
    ref_frame victim = {.valid = false};
    if (frame)
        ref_policy_hit(level, frame);
    else if (takes_frame)
        victim = take_frame(hierarchy, level, line);

    /* 2. Dirty it. */
    frame = ref_level_find(level, line);
    if (frame && is_write_or_writeback(piece.kind) && write_back_level)
        frame->dirty = true;

    /* 3. Request it. */
    if (takes_frame)
        request_line(hierarchy, level, line, piece);

    /* 4. Upgrade it. */
    bool must_own = (piece.kind == REF_H_READ_OWN && hierarchy->protocol != REF_H_DRAGON) ||
                    (piece.kind == REF_H_WRITE && write_back_level);
    if (must_own && is_marked_shared(level, line))
        ref_bus_upgrade(hierarchy, level, line);
    ref_reply reply = {.shared = is_marked_shared(level, line)};

    /* 5. Pass a write on. */
    if (is_write_or_writeback(piece.kind) && (!write_back_level || (missed && !takes_frame)))
        send_down(hierarchy, level, piece);

    /* 6. Send the victim down. */
    ref_send_line_down(hierarchy, level, victim);
    return reply;
}

ref_reply ref_deliver(ref_hierarchy *hierarchy, ref_level *level, ref_message message)
{
    uint64_t first = message.bytes.first / level->setup.line_size;
    uint64_t last = message.bytes.last / level->setup.line_size;

    /* Only the shared cache cuts a request, and its pieces' replies are then all empty. */
    ref_reply reply = {0};
    for (uint64_t i = 0; i <= last - first; i++) {
        ref_message piece = message;
        if (i > 0)
            piece.bytes.first = ref_line_bytes(level, first + i).first;
        if (i < last - first)
            piece.bytes.last = ref_line_bytes(level, first + i).last;

        if (level->setup.inclusion == REF_EXCLUSIVE)
            reply = reference_exclusive(hierarchy, level, first + i, piece);
        else
            reply = reference(hierarchy, level, first + i, piece);
    }
    return reply;
}

/* NOLINTEND(misc-no-recursion) */
