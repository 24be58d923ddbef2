#include "trace/ftr/coding/columns.h"

#include "common/bits.h"
#include "trace/ftr/coding/streams.h"

enum { KIND_SLOTS = 16 };

static bool decode_sizes(fm_bytes *in, fm_batch *batch, unsigned contents)
{
    if (!(contents & FM_HAS_SIZES)) {
        for (size_t i = 0, count = batch->count; i < count; i++)
            batch->sizes[i] = 1;
        return true;
    }
    fm_planes planes = fm_planes_take(in, batch->count, 2);
    if (planes.bytes)
        fm_planes_join_short(planes, 0, batch->count, batch->sizes);
    return planes.bytes;
}

void fm_encode_times(fm_body *out, const uint64_t *times, size_t count, uint64_t *differences)
{
    uint64_t previous = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t time = times[i];
        differences[i] = fm_fold(time - previous);
        previous = time;
    }
    fm_planes_put(out, differences, count);
}

bool fm_decode_times(fm_bytes *in, uint64_t *times, size_t count)
{
    fm_planes planes = fm_planes_take(in, count, 8);
    if (!planes.bytes)
        return false;
    fm_planes_join(planes, 0, count, times);
    uint64_t time = 0;
    for (size_t i = 0; i < count; i++)
        times[i] = time += fm_unfold(times[i]);
    return true;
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

/* Each address is a difference from the last of the same CPU and kind. */
static bool decode_differences(fm_bytes *in, fm_batch *batch, unsigned contents)
{
    const size_t count = batch->count;
    if (!decode_bytes(in, batch->kinds, count, FM_KIND_COUNT - 1) ||
        (contents & FM_HAS_CPUS && !decode_bytes(in, batch->cpus, count, UINT8_MAX)) ||
        !decode_sizes(in, batch, contents))
        return false;
    const uint8_t *shifts = fm_bytes_take(in, KIND_SLOTS);
    fm_planes planes = fm_planes_take(in, count, 8);
    if (!shifts || !planes.bytes)
        return false;
    uint64_t *restrict addresses = batch->addresses;
    const uint8_t *kinds = batch->kinds;
    const uint8_t *cpus = batch->cpus;
    uint64_t last[FM_CPUS_MAX][KIND_SLOTS] = {0};
    fm_planes_join(planes, 0, count, addresses);
    for (size_t i = 0; i < count; i++)
        addresses[i] = (last[cpus[i]][kinds[i]] += fm_unfold(addresses[i]))
                       << (shifts[kinds[i]] & 63);
    return true;
}

void fm_encode_columns(fm_body *out, fm_batch *batch, unsigned contents, void *scratch)
{
    fm_encode_streams(out, batch, scratch);
    if (contents & FM_HAS_SIZES)
        fm_planes_put_short(out, batch->sizes, batch->count);
    if (contents & FM_HAS_TIMES)
        fm_encode_times(out, batch->times, batch->count, batch->times);
}

bool fm_decode_columns(fm_bytes *in, fm_batch *batch, unsigned contents, bool has_streams,
                       void *scratch)
{
    bool ok = !has_streams ? decode_differences(in, batch, contents)
                           : fm_decode_streams(in, batch, contents & FM_HAS_CPUS, scratch) &&
                                 decode_sizes(in, batch, contents);
    return ok && (!(contents & FM_HAS_TIMES) || fm_decode_times(in, batch->times, batch->count));
}
