/* One chunk on its way from the input to a batch. The reader's thread fetches it, whole or only in
 * some colours, and any thread then checks and decodes it. */
#ifndef FM_TRACE_FTR_SLOT_H
#define FM_TRACE_FTR_SLOT_H

#include "trace/format.h"
#include "trace/ftr/chunk.h"

typedef struct {
    fm_ftr_codec codec;
    fm_job job;
    uint64_t number, records_before; /* the caller's, before each fetch */

    fm_ftr_prefix prefix;
    fm_ftr_chunk_start start;
    unsigned contents;
    uint64_t offset;
    bool by_colours;  /* the records are left in their colours */
    bool is_whole;    /* every byte was read */
    uint32_t colours; /* those that were */
    bool ok;
    fm_error error;
} fm_ftr_slot;

typedef enum {
    FM_FTR_FETCHED,
    FM_FTR_NO_CHUNK, /* something else comes next, and none of it has been used up */
    FM_FTR_CUT,
    FM_FTR_UNREADABLE, /* with an error */
} fm_ftr_fetched;

fm_ftr_fetched fm_ftr_fetch(fm_ftr_slot *slot, const fm_source *source, fm_error *error);

/* A job's function. It sets `ok`. */
fm_job_function fm_ftr_decode_slot;

#endif
