/* The zstd frames of a chunk: those that hold a body, and those that zstd skips. */
#ifndef FM_TRACE_FTR_FRAMES_H
#define FM_TRACE_FTR_FRAMES_H

#include <zstd.h>

#include "trace/ftr/coding/planes.h"
#include "trace/header.h"

/* Serves one body at a time. */
typedef struct {
    uint8_t *body;
    size_t body_max;
    bool best; /* compress as well as can be, however long that takes */
    ZSTD_CCtx *compressor;
    ZSTD_DCtx *decompressor;
} fm_frames;

/* A decoder may read this far past a body's end, and check afterwards that it did not. */
enum { FM_BODY_SLACK = 4096 };

/* The frames are to be released even if this fails. */
bool fm_frames_init(fm_frames *frames, size_t body_max, fm_error *error);
void fm_frames_release(fm_frames *frames);

/* Gives an empty body to fill, and then compresses it. */
fm_body fm_frames_start(const fm_frames *frames);
bool fm_frames_pack(fm_frames *frames, const fm_body *body, fm_bytes *out, fm_error *error);

bool fm_frames_unpack(fm_frames *frames, fm_bytes in, fm_bytes *body, fm_error *error);

static inline bool fm_is_used_up(const fm_bytes *body)
{
    return !body->overrun && fm_bytes_left(body) == 0;
}

/* The ending is a frame that zstd skips, so a reader that knows nothing of it loses nothing else.
 * The first writes nothing if nothing is known; the second takes the frame, if it is there. */
void fm_frames_put_ending(fm_bytes *out, const fm_ending *ending);
fm_ending fm_frames_take_ending(fm_bytes *in);

/* The context's own frames lie inside one that zstd skips, so it costs nothing to leave it unread.
 */
bool fm_frames_pack_context(fm_frames *frames, const fm_body *body, fm_bytes *out, fm_error *error);
fm_bytes fm_frames_take_context(fm_bytes *in);

#endif
