/* A cursor over bytes, for reading or writing little-endian fields. It never leaves its bytes:
 * an overrun is remembered, reads then give 0, and the caller checks once at the end. */
#ifndef FM_COMMON_BYTES_H
#define FM_COMMON_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    uint8_t *at;
    uint8_t *end;
    bool overrun;
} fm_bytes;

static inline fm_bytes fm_bytes_over(const void *start, size_t length)
{
    return (fm_bytes){.at = (uint8_t *)start, .end = (uint8_t *)start + length};
}

static inline size_t fm_bytes_left(const fm_bytes *bytes)
{
    return (size_t)(bytes->end - bytes->at);
}

/* Steps over `length` bytes and returns their start, or NULL if there are not that many. */
static inline uint8_t *fm_bytes_take(fm_bytes *bytes, size_t length)
{
    if (bytes->overrun || length > fm_bytes_left(bytes)) {
        bytes->overrun = true;
        return NULL;
    }
    bytes->at += length;
    return bytes->at - length;
}

static inline uint64_t fm_bytes_get(fm_bytes *bytes, unsigned width)
{
    const uint8_t *field = fm_bytes_take(bytes, width);
    uint64_t value = 0;
    for (unsigned i = 0; field && i < width; i++)
        value |= (uint64_t)field[i] << (8 * i);
    return value;
}

static inline void fm_bytes_put(fm_bytes *bytes, unsigned width, uint64_t value)
{
    uint8_t *field = fm_bytes_take(bytes, width);
    for (unsigned i = 0; field && i < width; i++)
        field[i] = (uint8_t)(value >> (8 * i));
}

static inline void fm_bytes_append(fm_bytes *bytes, const void *data, size_t length)
{
    uint8_t *field = fm_bytes_take(bytes, length);
    if (field)
        memcpy(field, data, length);
}

/* Seven bits to a byte, lowest first; the top bit says that more follow. */
static inline void fm_bytes_put_varint(fm_bytes *out, uint64_t number)
{
    for (; number > 127; number >>= 7)
        fm_bytes_put(out, 1, number | 128);
    fm_bytes_put(out, 1, number);
}

/* One of more than ten bytes is an overrun. */
static inline uint64_t fm_bytes_get_varint(fm_bytes *in)
{
    uint64_t number = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint64_t byte = fm_bytes_get(in, 1);
        number |= (byte & 127) << shift;
        if (byte < 128)
            return number;
    }
    in->overrun = true;
    return 0;
}

#endif
