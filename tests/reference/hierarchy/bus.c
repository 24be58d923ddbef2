/* Coherence in the reference hierarchy. A CPU's copies are its lines that overlap a bus line. */
#include "tests/reference/hierarchy/private.h"

typedef enum { LOOK, MARK_SHARED, UNMARK, MAKE_CLEAN, NOTE_DROP } copy_action;

/* The line that the address is in, at the size of the outermost private level. */
static ref_bytes bus_line(const ref_cpu *cpu, uint64_t address)
{
    const ref_level *widest = &cpu->levels[0];
    for (unsigned position = 1; position < REF_SHARED; position++) {
        if (cpu->levels[position].setup.line_size > widest->setup.line_size)
            widest = &cpu->levels[position];
    }
    return ref_line_bytes(widest, address / widest->setup.line_size);
}

/* Does the action to each of the CPU's copies, and says whether there are any. */
static bool visit_copies(ref_cpu *cpu, ref_bytes line, copy_action action)
{
    bool any = false;
    for (unsigned position = 0; position < REF_SHARED; position++) {
        ref_level *level = &cpu->levels[position];
        for (uint64_t i = 0; i < level->frame_count; i++) {
            ref_frame *frame = &level->frames[i];
            if (!ref_frame_holds(level, frame, line))
                continue;
            any = true;
            if (action == MARK_SHARED)
                frame->shared = true;
            else if (action == UNMARK)
                frame->shared = false;
            else if (action == MAKE_CLEAN)
                frame->dirty = false;
            else if (action == NOTE_DROP)
                ref_causes_dropped_for_another(level, frame->line);
        }
    }
    return any;
}

static bool has_dirty_copy(const ref_cpu *cpu, ref_bytes line)
{
    for (unsigned position = 0; position < REF_SHARED; position++) {
        if (ref_level_count_dirty(&cpu->levels[position], line) > 0)
            return true;
    }
    return false;
}

static void give_up_dirt(ref_cpu *cpu, ref_bytes line)
{
    for (unsigned position = 0; position < REF_SHARED; position++) {
        ref_level *level = &cpu->levels[position];
        level->counts.writebacks += ref_level_count_dirty(level, line);
    }
    visit_copies(cpu, line, MAKE_CLEAN);
}

static void drop_copies(ref_cpu *cpu, ref_bytes line)
{
    cpu->counts.invalidations++;
    visit_copies(cpu, line, NOTE_DROP);
    for (unsigned position = 0; position < REF_SHARED; position++)
        ref_level_drop(&cpu->levels[position], line);
}

static bool is_read(ref_kind kind)
{
    return kind == REF_H_FETCH || kind == REF_H_READ;
}

/* The answer of a CPU that holds some of the line. Says whether it had it dirty. */
static bool answer(ref_hierarchy *hierarchy, ref_cpu *cpu, ref_kind kind, ref_bytes line)
{
    ref_protocol protocol = hierarchy->protocol;
    bool dirty = has_dirty_copy(cpu, line);
    bool writes_back = dirty && (protocol == REF_H_MSI || protocol == REF_H_MESI ||
                                 (protocol == REF_H_MOESI && kind == REF_H_WRITE));

    if (writes_back)
        give_up_dirt(cpu, line);
    if (is_read(kind) || (kind == REF_H_WRITE && protocol == REF_H_DRAGON))
        visit_copies(cpu, line, MARK_SHARED);
    else
        drop_copies(cpu, line);
    if (writes_back) {
        ref_message writeback = {.kind = REF_H_WRITEBACK, .bytes = line};
        ref_deliver(hierarchy, &hierarchy->shared, writeback);
    }
    return dirty;
}

ref_reply ref_bus_carry(ref_hierarchy *hierarchy, unsigned cpu, ref_message message)
{
    ref_protocol protocol = hierarchy->protocol;
    if (protocol == REF_H_NONE || message.kind == REF_H_WRITEBACK)
        return ref_deliver(hierarchy, &hierarchy->shared, message);

    ref_bytes line = bus_line(&hierarchy->cpus[cpu], message.bytes.first);
    bool held = false;
    bool found_dirty = false;
    for (unsigned other = 0; other < hierarchy->cpu_count; other++) {
        if (other == cpu || !visit_copies(&hierarchy->cpus[other], line, LOOK))
            continue;
        held = true;
        if (answer(hierarchy, &hierarchy->cpus[other], message.kind, line))
            found_dirty = true;
    }
    if (found_dirty && message.kind != REF_H_WRITE)
        hierarchy->cpus[cpu].counts.transfers++;

    bool shared = is_read(message.kind) && (held || protocol == REF_H_MSI);
    message.must_be_clean = shared && (protocol == REF_H_MSI || protocol == REF_H_MESI);
    ref_reply reply = ref_deliver(hierarchy, &hierarchy->shared, message);
    reply.shared = shared;
    if (found_dirty && protocol == REF_H_MOESI && message.kind == REF_H_READ_OWN)
        reply.dirty = true;
    return reply;
}

static void update(ref_hierarchy *hierarchy, unsigned cpu, ref_bytes line)
{
    bool held = false;
    for (unsigned other = 0; other < hierarchy->cpu_count; other++) {
        if (other != cpu && visit_copies(&hierarchy->cpus[other], line, MAKE_CLEAN))
            held = true;
    }
    if (!held)
        visit_copies(&hierarchy->cpus[cpu], line, UNMARK);
}

/* The L2's copy of a line of a private level, or else the level's own. */
static ref_frame *outermost_copy(const ref_cpu *cpu, const ref_level *level, uint64_t line)
{
    const ref_level *l2 = &cpu->levels[REF_L2];
    ref_frame *frame = NULL;
    if (l2->frames)
        frame = ref_level_find(l2, ref_line_bytes(level, line).first / l2->setup.line_size);
    return frame ? frame : ref_level_find(level, line);
}

void ref_bus_upgrade(ref_hierarchy *hierarchy, ref_level *level, uint64_t line)
{
    ref_cpu *cpu = &hierarchy->cpus[level->cpu];
    ref_bytes bytes = bus_line(cpu, ref_line_bytes(level, line).first);
    if (hierarchy->protocol == REF_H_DRAGON) {
        cpu->counts.updates++;
        update(hierarchy, level->cpu, bytes);
        return;
    }

    cpu->counts.upgrades++;
    ref_message request = {.kind = REF_H_READ_OWN, .bytes = bytes, .is_upgrade = true};
    uint64_t transfers = cpu->counts.transfers; /* it has the data already */
    ref_reply reply = ref_bus_carry(hierarchy, level->cpu, request);
    cpu->counts.transfers = transfers;
    visit_copies(cpu, bytes, UNMARK);
    ref_frame *outermost = outermost_copy(cpu, level, line);
    if (outermost && reply.dirty)
        outermost->dirty = true;
}
