/* Numbers stored as planes: the lowest byte of each, then the next, and so on. The bytes of a plane
 * are alike, so zstd does best with a frame, and thus a code, for each. */
#ifndef FM_TRACE_FTR_CODING_PLANES_H
#define FM_TRACE_FTR_CODING_PLANES_H

#include "common/bytes.h"

enum { FM_CUTS_MAX = 4096 };

/* A chunk's body as it is written, and the places at which a new frame should start. */
typedef struct {
    fm_bytes bytes;
    const uint8_t *frame_start;
    size_t cut_count;
    const uint8_t *cuts[FM_CUTS_MAX];
} fm_body;

/* Each takes numbers of its own type. */
void fm_planes_put(fm_body *body, const uint64_t *values, size_t count);
void fm_planes_put_short(fm_body *body, const uint16_t *values, size_t count);

/* Puts bytes as they are, with no width before them. */
void fm_plane_put(fm_body *body, const uint8_t *bytes, size_t count);

typedef struct {
    const uint8_t *bytes; /* NULL if they are not all there */
    unsigned width;
    size_t count;
} fm_planes;

fm_planes fm_planes_take(fm_bytes *in, size_t count, unsigned widest);

/* Gives `length` of the numbers, from `start` on. */
void fm_planes_join(fm_planes planes, size_t start, size_t length, uint64_t *values);
void fm_planes_join_short(fm_planes planes, size_t start, size_t length, uint16_t *values);

/* Maps small differences of either sign to small numbers. */
static inline uint64_t fm_fold(uint64_t difference)
{
    return difference << 1 ^ -(difference >> 63);
}

static inline uint64_t fm_unfold(uint64_t value)
{
    return value >> 1 ^ -(value & 1);
}

#endif
