#include "capture/context/draft.h"

#include "common/bits.h"

bool fm_draft_hand_on(fm_draft *draft, fm_error *error)
{
    bool ok = draft->take(draft->context, draft->batch, error);
    fm_batch_clear(draft->batch);
    return ok;
}

bool fm_draft_add_records(fm_draft *draft, const fm_batch *from, size_t first, size_t end,
                          fm_error *error)
{
    fm_batch *batch = draft->batch;
    while (first < end) {
        if (batch->count == batch->room && !fm_draft_hand_on(draft, error))
            return false;
        size_t count = FM_MIN(end - first, batch->room - batch->count);
        fm_batch_append_records(batch, from, first, first + count);
        first += count;
    }
    return true;
}

bool fm_draft_add_event(fm_draft *draft, fm_event event, fm_error *error)
{
    if (draft->batch->event_count == FM_BATCH_EVENTS && !fm_draft_hand_on(draft, error))
        return false;
    fm_batch_add_event(draft->batch, event);
    return true;
}

bool fm_draft_add_note(fm_draft *draft, fm_note note, fm_error *error)
{
    fm_batch *batch = draft->batch;
    if (batch->note_bytes + FM_NOTE_BYTES_MAX > FM_BATCH_NOTE_BYTES &&
        !fm_draft_hand_on(draft, error))
        return false;
    fm_bytes out = fm_bytes_over(batch->notes + batch->note_bytes, FM_NOTE_BYTES_MAX);
    fm_note_encode(&out, &note);
    batch->note_bytes = (size_t)(out.at - batch->notes);
    return true;
}
