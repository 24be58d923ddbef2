/* The batch that is being made for the store. It is handed on whenever a part of it is full. */
#ifndef FM_CAPTURE_CONTEXT_DRAFT_H
#define FM_CAPTURE_CONTEXT_DRAFT_H

#include "trace/batch.h"
#include "trace/context/notes.h"

typedef struct {
    fm_batch *batch;
    bool (*take)(void *context, fm_batch *batch, fm_error *error);
    void *context;
} fm_draft;

bool fm_draft_hand_on(fm_draft *draft, fm_error *error);
bool fm_draft_add_records(fm_draft *draft, const fm_batch *from, size_t first, size_t end,
                          fm_error *error);
bool fm_draft_add_event(fm_draft *draft, fm_event event, fm_error *error);
bool fm_draft_add_note(fm_draft *draft, fm_note note, fm_error *error);

#endif
