/* Weaves streams back into records. */
#include <assert.h>

#include "common/bits.h"
#include "trace/ftr/coding/streams.h"

enum {
    /* Numbers made ready at a time: the busy streams' together stay in the first-level cache, and
     * the branch that refills is seldom taken. */
    READY = 128,
    /* Records' streams looked up at a time. */
    RUN = 1024,
};

/* All four bases decode as (previous & mask) + addend + number, so the loop needs no branch. */
typedef struct {
    _Alignas(64) const uint64_t *at, *end;
    const uint64_t *addend; /* `own`, or a zero */
    uint64_t *own;
    uint64_t previous_mask;
    uint8_t kind, cpu, shift;
    bool folded;
    uint32_t used;
    fm_planes planes;
    uint64_t ready[READY];
} stream;

typedef struct {
    uint64_t last[FM_CPUS_MAX][FM_KIND_COUNT];
    stream streams[FM_STREAMS_MAX];
} weaving;

_Static_assert(sizeof(weaving) <= FM_CODING_SCRATCH_BYTES, "the scratch is too small");

static bool read_stream(fm_bytes *in, weaving *self, stream *next, bool has_cpus)
{
    static const uint64_t ZERO;
    next->kind = (uint8_t)fm_bytes_get(in, 1);
    next->cpu = (uint8_t)fm_bytes_get(in, 1);
    uint64_t base = fm_bytes_get(in, 1);
    next->shift = (uint8_t)fm_bytes_get(in, 1);
    next->planes.count = fm_bytes_get(in, 4);
    if (next->kind >= FM_KIND_COUNT || (next->cpu && !has_cpus) || base >= FM_BASE_COUNT ||
        next->shift > 63)
        return false;
    next->at = next->end = NULL;
    next->used = 0;
    next->folded = base == FM_FROM_OWN;
    next->own = &self->last[next->cpu][next->kind];
    next->addend = base == FM_FROM_OWN ? next->own : &ZERO;
    next->previous_mask = base == FM_FROM_PREVIOUS ? UINT64_MAX
                          : base == FM_FROM_SET    ? fm_mask(next->shift)
                                                   : 0;
    return true;
}

__attribute__((noinline)) static bool refill(stream *from)
{
    size_t count = FM_MIN(from->planes.count - from->used, READY);
    fm_planes_join(from->planes, from->used, count, from->ready);
    const unsigned shift = from->shift;
    if (from->folded)
        for (size_t i = 0; i < count; i++)
            from->ready[i] = fm_unfold(from->ready[i]) << shift;
    else
        for (size_t i = 0; i < count; i++)
            from->ready[i] <<= shift;
    from->used += (uint32_t)count;
    from->at = from->ready;
    from->end = from->ready + count;
    return count > 0;
}

/* `order` names each record's stream, and the stream gives its kind, its CPU and its next number.
 * With a stream of reads, FM_FROM_OWN, and one of write-backs, FM_FROM_SET with a shift of 16:
 *
 *     stream       number, shifted    address
 *     reads        +0x51040           0x51040
 *     reads        +0x40              0x51080, after the last read
 *     write-backs  0x90000            0x91080, in the set of the record before */
static bool weave(stream *streams, size_t stream_count, fm_planes order, fm_batch *batch)
{
    assert(order.count <= batch->room);
    uint64_t previous = 0;
    for (size_t start = 0; start < order.count; start += RUN) {
        /* 1. Unpack a run of stream numbers, and check them all at once. */
        size_t length = FM_MIN(order.count - start, RUN);
        uint16_t numbers[RUN];
        uint16_t highest = 0;
        fm_planes_join_short(order, start, length, numbers);
        for (size_t i = 0; i < length; i++)
            highest = FM_MAX(highest, numbers[i]);
        if (highest >= stream_count)
            return false;
        /* 2. Take each record's number from its stream, and add the base. */
        uint64_t *addresses = batch->addresses + start;
        uint8_t *kinds = batch->kinds + start;
        uint8_t *cpus = batch->cpus + start;
        for (size_t i = 0; i < length; i++) {
            stream *from = &streams[numbers[i]];
            if (__builtin_expect(from->at == from->end, false) && !refill(from))
                return false;
            previous = (previous & from->previous_mask) + (*from->addend + *from->at++);
            addresses[i] = *from->own = previous;
            kinds[i] = from->kind;
            cpus[i] = from->cpu;
        }
    }
    return true;
}

bool fm_decode_streams(fm_bytes *in, fm_batch *batch, bool has_cpus, void *scratch)
{
    weaving *self = scratch;
    size_t stream_count = fm_bytes_get(in, 2);
    if (stream_count > FM_STREAMS_MAX)
        return false;
    uint64_t numbers = 0;
    for (stream *next = self->streams; next < self->streams + stream_count; next++) {
        if (!read_stream(in, self, next, has_cpus))
            return false;
        numbers += next->planes.count;
    }
    for (stream *next = self->streams; next < self->streams + stream_count; next++) {
        next->planes = fm_planes_take(in, next->planes.count, 8);
        if (!next->planes.bytes)
            return false;
    }
    fm_planes order = fm_planes_take(in, batch->count, 2);
    memset(self->last, 0, sizeof self->last);
    return numbers == batch->count && order.bytes &&
           weave(self->streams, stream_count, order, batch);
}
