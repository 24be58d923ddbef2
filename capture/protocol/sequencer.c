#include "capture/protocol/sequencer.h"

#include <stdlib.h>

#include "common/bits.h"
#include "common/memory.h"

bool fm_sequencer_init(fm_sequencer *sequencer, uint32_t frames, fm_frame_handler *handler,
                       void *context, fm_error *error)
{
    *sequencer = (fm_sequencer){.handler = handler, .context = context};
    sequencer->window = UINT32_C(2) << fm_log2(frames);
    sequencer->held = fm_allocate(sequencer->window, sizeof(fm_wire_frame *), error);
    return sequencer->held != NULL;
}

void fm_sequencer_release(fm_sequencer *sequencer)
{
    for (uint32_t i = 0; sequencer->held && i < sequencer->window; i++)
        free(sequencer->held[i]);
    free(sequencer->held);
    sequencer->held = NULL;
}

static fm_wire_frame **slot(const fm_sequencer *sequencer, uint32_t sequence)
{
    return &sequencer->held[sequence & (sequencer->window - 1)];
}

/* Passes on the next frame, held or missing. With nothing held, all before `end` go at once. */
static bool step(fm_sequencer *sequencer, uint32_t end, fm_error *error)
{
    fm_wire_frame *frame = *slot(sequencer, sequencer->next);
    uint32_t count = sequencer->held_count ? 1 : end - sequencer->next;
    *slot(sequencer, sequencer->next) = NULL;
    sequencer->next += count;
    sequencer->held_count -= frame != NULL;
    sequencer->given_up += frame ? 0 : count;
    bool ok = sequencer->handler(sequencer->context, frame, error);
    free(frame);
    return ok;
}

bool fm_sequencer_skip_to(fm_sequencer *sequencer, uint32_t end, fm_error *error)
{
    while (fm_sequence_is_after(end, sequencer->next) || *slot(sequencer, sequencer->next))
        if (!step(sequencer, end, error))
            return false;
    return true;
}

bool fm_sequencer_drain(fm_sequencer *sequencer, fm_error *error)
{
    while (sequencer->held_count > 0)
        if (!step(sequencer, sequencer->next, error))
            return false;
    return true;
}

bool fm_sequencer_add(fm_sequencer *sequencer, const fm_wire_frame *frame, fm_error *error)
{
    if (!fm_sequencer_skip_to(sequencer, frame->sequence - sequencer->window + 1, error))
        return false;
    fm_wire_frame **place = slot(sequencer, frame->sequence);
    if (frame->sequence - sequencer->next >= sequencer->window || *place)
        return true;
    if (frame->sequence == sequencer->next) {
        sequencer->next++;
        return sequencer->handler(sequencer->context, frame, error) &&
               fm_sequencer_skip_to(sequencer, sequencer->next, error);
    }
    *place = fm_allocate(1, sizeof *frame, error);
    if (!*place)
        return false;
    **place = *frame;
    sequencer->held_count++;
    return true;
}

uint32_t fm_sequencer_missing(const fm_sequencer *sequencer, uint32_t end)
{
    uint32_t count = 0;
    while (count < sequencer->window && fm_sequence_is_after(end, sequencer->next + count) &&
           !*slot(sequencer, sequencer->next + count))
        count++;
    return count;
}
