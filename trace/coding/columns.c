#include "trace/ftr/columns.h"

#include "common/bits.h"

enum {
    KIND_SLOTS = 16,
    /* Values joined from their planes at a time: 8 KiB stay in the first-level cache. */
    RUN = 1024,
};

/* Maps small differences of either sign to small numbers. */
static uint64_t fold(uint64_t difference)
{
    return difference << 1 ^ -(difference >> 63);
}

static uint64_t unfold(uint64_t value)
{
    return value >> 1 ^ -(value & 1);
}

static void put_planes(fm_bytes *out, const uint64_t *restrict values, size_t count)
{
    uint64_t all = 0;
    for (size_t i = 0; i < count; i++)
        all |= values[i];
    unsigned width = all ? fm_log2(all) / 8 + 1 : 0;
    fm_bytes_put(out, 1, width);
    uint8_t *restrict planes = fm_bytes_take(out, width * count);
    for (size_t start = 0; planes && start < count; start += RUN) {
        size_t end = FM_MIN(start + RUN, count);
        for (unsigned plane = 0; plane < width; plane++)
            for (size_t i = start; i < end; i++)
                planes[plane * count + i] = (uint8_t)(values[i] >> (8 * plane));
    }
}

typedef struct {
    const uint8_t *bytes; /* NULL if they are not all there */
    unsigned width;
    size_t count;
} plane_set;

static plane_set take_planes(fm_bytes *in, size_t count, unsigned widest)
{
    unsigned width = (unsigned)fm_bytes_get(in, 1);
    return (plane_set){width <= widest ? fm_bytes_take(in, width * count) : NULL, width, count};
}

/* Joins `length` values, at most RUN, four planes at a time. */
static void join_planes(plane_set planes, size_t start, size_t length, uint64_t *restrict values)
{
    static const uint8_t ZEROS[RUN];
    const uint8_t *at[8];
    for (unsigned i = 0; i < 8; i++)
        at[i] = i < planes.width ? planes.bytes + i * planes.count + start : ZEROS;
    for (size_t i = 0; i < length; i++)
        values[i] = at[0][i] | (uint32_t)at[1][i] << 8 | (uint32_t)at[2][i] << 16 |
                    (uint32_t)at[3][i] << 24;
    if (planes.width > 4)
        for (size_t i = 0; i < length; i++)
            values[i] |= (uint64_t)(at[4][i] | (uint32_t)at[5][i] << 8 | (uint32_t)at[6][i] << 16 |
                                    (uint32_t)at[7][i] << 24)
                         << 32;
}

static void encode_sizes(fm_bytes *out, const uint16_t *restrict sizes, size_t count)
{
    uint16_t all = 0;
    for (size_t i = 0; i < count; i++)
        all |= sizes[i];
    unsigned width = all > UINT8_MAX ? 2 : 1;
    fm_bytes_put(out, 1, width);
    uint8_t *restrict planes = fm_bytes_take(out, width * count);
    for (unsigned plane = 0; planes && plane < width; plane++)
        for (size_t i = 0; i < count; i++)
            planes[plane * count + i] = (uint8_t)(sizes[i] >> (8 * plane));
}

static bool decode_sizes(fm_bytes *in, uint16_t *restrict sizes, size_t count)
{
    plane_set planes = take_planes(in, count, 2);
    if (!planes.bytes || planes.width == 0)
        return false;
    for (size_t i = 0; i < count; i++)
        sizes[i] = planes.bytes[i];
    if (planes.width == 2)
        for (size_t i = 0; i < count; i++)
            sizes[i] |= (uint16_t)(planes.bytes[count + i] << 8);
    return true;
}

static void encode_addresses(fm_bytes *out, fm_batch *batch, uint8_t cpu_mask)
{
    const size_t count = batch->count;
    uint64_t *restrict addresses = batch->addresses;
    const uint8_t *kinds = batch->kinds;
    const uint8_t *cpus = batch->cpus;
    /* A bus trace has aligned lines and unaligned device registers, so each kind has a shift. */
    uint64_t low_bits[KIND_SLOTS]; /* those below the lowest that is ever set */
    memset(low_bits, 0xff, sizeof low_bits);
    for (size_t i = 0; i < count; i++)
        if (addresses[i] & low_bits[kinds[i]])
            low_bits[kinds[i]] = ~addresses[i] & (addresses[i] - 1);
    uint8_t shifts[KIND_SLOTS];
    for (size_t kind = 0; kind < KIND_SLOTS; kind++)
        shifts[kind] = (uint8_t)(__builtin_popcountll(low_bits[kind]) % 64);
    fm_bytes_append(out, shifts, sizeof shifts);

    uint64_t last[FM_CPUS_MAX][KIND_SLOTS] = {0};
    for (size_t i = 0; i < count; i++) {
        uint64_t *previous = &last[cpus[i] & cpu_mask][kinds[i]];
        uint64_t value = addresses[i] >> shifts[kinds[i]];
        addresses[i] = fold(value - *previous);
        *previous = value;
    }
    put_planes(out, addresses, count);
}

static bool decode_addresses(fm_bytes *in, fm_batch *batch)
{
    size_t count = batch->count;
    const uint8_t *shifts = fm_bytes_take(in, KIND_SLOTS);
    plane_set planes = take_planes(in, count, 8);
    if (!shifts || !planes.bytes)
        return false;
    uint64_t last[FM_CPUS_MAX][KIND_SLOTS] = {0};
    for (size_t start = 0; start < count; start += RUN) {
        size_t length = FM_MIN(RUN, count - start);
        uint64_t *restrict addresses = batch->addresses + start;
        const uint8_t *kinds = batch->kinds + start;
        const uint8_t *cpus = batch->cpus + start;
        uint64_t differences[RUN];
        join_planes(planes, start, length, differences);
        for (size_t i = 0; i < length; i++)
            addresses[i] = (last[cpus[i]][kinds[i]] += unfold(differences[i]))
                           << (shifts[kinds[i]] & 63);
    }
    return true;
}

static void encode_times(fm_bytes *out, uint64_t *times, size_t count)
{
    uint64_t previous = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t time = times[i];
        times[i] = fold(time - previous);
        previous = time;
    }
    put_planes(out, times, count);
}

static bool decode_times(fm_bytes *in, uint64_t *times, size_t count)
{
    plane_set planes = take_planes(in, count, 8);
    if (!planes.bytes)
        return false;
    for (size_t start = 0; start < count; start += RUN)
        join_planes(planes, start, FM_MIN(RUN, count - start), times + start);
    uint64_t time = 0;
    for (size_t i = 0; i < count; i++)
        times[i] = time += unfold(times[i]);
    return true;
}

void fm_ftr_encode_columns(fm_bytes *out, fm_batch *batch, unsigned contents)
{
    fm_bytes_append(out, batch->kinds, batch->count);
    if (contents & FM_HAS_CPUS)
        fm_bytes_append(out, batch->cpus, batch->count);
    if (contents & FM_HAS_SIZES)
        encode_sizes(out, batch->sizes, batch->count);
    encode_addresses(out, batch, contents & FM_HAS_CPUS ? UINT8_MAX : 0);
    if (contents & FM_HAS_TIMES)
        encode_times(out, batch->times, batch->count);
}

static bool decode_bytes(fm_bytes *in, uint8_t *column, size_t count, uint8_t highest)
{
    const uint8_t *bytes = fm_bytes_take(in, count);
    if (!bytes)
        return false;
    memcpy(column, bytes, count);
    uint8_t seen = 0;
    for (size_t i = 0; i < count; i++)
        seen = FM_MAX(seen, bytes[i]);
    return seen <= highest;
}

bool fm_ftr_decode_columns(fm_bytes *in, fm_batch *batch, unsigned contents)
{
    size_t count = batch->count;
    if (!(contents & FM_HAS_SIZES))
        for (size_t i = 0; i < count; i++)
            batch->sizes[i] = 1;
    return decode_bytes(in, batch->kinds, count, FM_KIND_COUNT - 1) &&
           (!(contents & FM_HAS_CPUS) || decode_bytes(in, batch->cpus, count, UINT8_MAX)) &&
           (!(contents & FM_HAS_SIZES) || decode_sizes(in, batch->sizes, count)) &&
           decode_addresses(in, batch) &&
           (!(contents & FM_HAS_TIMES) || decode_times(in, batch->times, count));
}
