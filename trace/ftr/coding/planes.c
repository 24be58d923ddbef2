#include "trace/ftr/coding/planes.h"

#include "common/bits.h"

enum {
    /* Numbers split or joined at a time: 8 KiB stay in the first-level cache. */
    RUN = 1024,
    /* A frame with its code costs about a hundred bytes, so shorter planes share one. */
    FRAME_BYTES_MIN = 512,
};

static void cut(fm_body *body, const uint8_t *at)
{
    if (at - body->frame_start >= FRAME_BYTES_MIN && body->cut_count < FM_CUTS_MAX)
        body->frame_start = body->cuts[body->cut_count++] = at;
}

void fm_plane_put(fm_body *body, const uint8_t *bytes, size_t count)
{
    if (count >= FRAME_BYTES_MIN)
        cut(body, body->bytes.at);
    fm_bytes_append(&body->bytes, bytes, count);
}

/* Makes room for the planes of numbers that have these bits among them. */
static fm_planes make_room(fm_body *body, uint64_t bits, size_t count)
{
    unsigned width = bits ? fm_log2(bits) / 8 + 1 : 0;
    fm_bytes_put(&body->bytes, 1, width);
    const uint8_t *bytes = fm_bytes_take(&body->bytes, width * count);
    for (unsigned plane = 0; bytes && count >= FRAME_BYTES_MIN && plane <= width; plane++)
        cut(body, bytes + plane * count);
    return (fm_planes){bytes, bytes ? width : 0, count};
}

void fm_planes_put(fm_body *body, const uint64_t *restrict values, size_t count)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < count; i++)
        bits |= values[i];
    fm_planes planes = make_room(body, bits, count);
    uint8_t *restrict bytes = (uint8_t *)planes.bytes;
    for (size_t start = 0; start < count; start += RUN)
        for (unsigned plane = 0; plane < planes.width; plane++)
            for (size_t i = start; i < FM_MIN(start + RUN, count); i++)
                bytes[plane * count + i] = (uint8_t)(values[i] >> (8 * plane));
}

void fm_planes_put_short(fm_body *body, const uint16_t *restrict values, size_t count)
{
    uint16_t bits = 0;
    for (size_t i = 0; i < count; i++)
        bits |= values[i];
    fm_planes planes = make_room(body, bits, count);
    uint8_t *restrict bytes = (uint8_t *)planes.bytes;
    for (unsigned plane = 0; plane < planes.width; plane++)
        for (size_t i = 0; i < count; i++)
            bytes[plane * count + i] = (uint8_t)(values[i] >> (8 * plane));
}

fm_planes fm_planes_take(fm_bytes *in, size_t count, unsigned widest)
{
    unsigned width = (unsigned)fm_bytes_get(in, 1);
    return (fm_planes){width <= widest ? fm_bytes_take(in, width * count) : NULL, width, count};
}

/* Up to RUN bytes of a plane, which are 0 beyond the width. */
static const uint8_t *run_of(fm_planes planes, unsigned plane, size_t start)
{
    static const uint8_t ZEROS[RUN];
    return plane < planes.width ? planes.bytes + plane * planes.count + start : ZEROS;
}

static inline uint32_t four_bytes(const uint8_t *const at[4], size_t i)
{
    return (uint16_t)(at[0][i] | at[1][i] << 8) | (uint32_t)(uint16_t)(at[2][i] | at[3][i] << 8)
                                                      << 16;
}

void fm_planes_join(fm_planes planes, size_t start, size_t length, uint64_t *restrict values)
{
    for (size_t done = 0; done < length; done += RUN, values += RUN) {
        size_t count = FM_MIN(length - done, RUN);
        const uint8_t *at[8];
        for (unsigned plane = 0; plane < 8; plane++)
            at[plane] = run_of(planes, plane, start + done);
        for (size_t i = 0; i < count; i++)
            values[i] = four_bytes(at, i);
        for (size_t i = 0; planes.width > 4 && i < count; i++)
            values[i] |= (uint64_t)four_bytes(at + 4, i) << 32;
    }
}

void fm_planes_join_short(fm_planes planes, size_t start, size_t length, uint16_t *restrict values)
{
    for (size_t done = 0; done < length; done += RUN, values += RUN) {
        const uint8_t *low = run_of(planes, 0, start + done);
        const uint8_t *high = run_of(planes, 1, start + done);
        for (size_t i = 0; i < FM_MIN(length - done, RUN); i++)
            values[i] = (uint16_t)(low[i] | high[i] << 8);
    }
}
