/* Splits records into streams. */
#include "common/bits.h"
#include "common/simd.h"
#include "trace/ftr/coding/streams.h"

enum {
    /* A difference of more than a byte costs more than the address itself: a program's far jumps
     * go to a few places, from anywhere. */
    NEAR = 256,
    /* The victims looked at to find their cache's sets. */
    VICTIMS_STUDIED = 2048,
    /* Fewer bits than these agree by chance too often. */
    SET_BITS_MIN = 10,
    /* Records looked over at a time. */
    RUN = 1024,
};

/* A stream's key is its place among all that there could be. */
typedef struct {
    uint32_t counts[FM_STREAMS_MAX], starts[FM_STREAMS_MAX]; /* by key */
    uint16_t numbers[FM_STREAMS_MAX];
    uint16_t streams[FM_BATCH_RECORDS]; /* each record's: first the key, then the number */
    uint32_t places[FM_BATCH_RECORDS];  /* each record's in its stream */
    uint64_t sorted[FM_BATCH_RECORDS];
} splitting;

_Static_assert(sizeof(splitting) <= FM_CODING_SCRATCH_BYTES, "the scratch is too small");

typedef struct {
    uint8_t of_kind[FM_KIND_COUNT];
    unsigned of_set; /* 0 if there seem to be no victims */
} shifts;

/* A bus trace has aligned lines and unaligned device registers, so each kind has a shift. */
static void find_alignments(const fm_batch *batch, uint8_t of_kind[FM_KIND_COUNT])
{
    uint64_t low_bits[FM_KIND_COUNT]; /* those below the lowest that is ever set */
    memset(low_bits, 0xff, sizeof low_bits);
    for (size_t first = 0; first < batch->count; first += RUN) {
        size_t end = FM_MIN(first + RUN, batch->count);
        /* A CPU's own kinds come first, and soon have no alignment left to lose. */
        uint8_t highest = 0;
        for (size_t i = first; i < end; i++)
            highest = FM_MAX(highest, batch->kinds[i]);
        if (highest <= FM_WRITE && !(low_bits[FM_FETCH] | low_bits[FM_READ] | low_bits[FM_WRITE]) &&
            !memchr(batch->kinds + first, FM_READ_OWN, end - first))
            continue;
        for (size_t i = first; i < end; i++)
            if (batch->addresses[i] & low_bits[batch->kinds[i]])
                low_bits[batch->kinds[i]] = ~batch->addresses[i] & (batch->addresses[i] - 1);
    }
    for (size_t kind = 0; kind < FM_KIND_COUNT; kind++)
        of_kind[kind] = (uint8_t)(__builtin_popcountll(low_bits[kind]) % 64);
}

/* A victim follows its request, and shares the low bits that select a set in the cache in front of
 * the probe. The number of bits that saves most is taken for that cache's. */
static unsigned find_set_bits(const fm_batch *batch)
{
    unsigned agreeing[64] = {0};
    for (size_t i = 1, seen = 0; i < batch->count && seen < VICTIMS_STUDIED; i++) {
        uint64_t differing = batch->addresses[i] ^ batch->addresses[i - 1];
        if (FM_WRITING_KINDS >> batch->kinds[i] & 1 && differing) {
            agreeing[__builtin_ctzll(differing)]++;
            seen++;
        }
    }
    unsigned best = 0;
    for (unsigned bits = 63, victims = 0, most = 0; bits >= SET_BITS_MIN; bits--) {
        victims += agreeing[bits];
        if (victims * bits > most) {
            most = victims * bits;
            best = bits;
        }
    }
    return best;
}

/* Gives each record its stream's key, and its number in place of its address. Which base suits a
 * record cannot be predicted, so all are worked out. */
static void choose_streams(splitting *restrict self, fm_batch *batch, shifts shift)
{
    uint64_t *restrict addresses = batch->addresses;
    const uint8_t *kinds = batch->kinds;
    const uint8_t *cpus = batch->cpus;
    const unsigned victim_kinds = shift.of_set ? FM_WRITING_KINDS : 0;
    uint64_t last[FM_CPUS_MAX * FM_KIND_COUNT] = {0};
    uint64_t previous = 0;
    memset(self->counts, 0, sizeof self->counts);
    for (size_t i = 0, count = batch->count; i < count; i++) {
        uint64_t address = addresses[i];
        size_t own = (size_t)cpus[i] * FM_KIND_COUNT + kinds[i];
        unsigned alignment = shift.of_kind[kinds[i]];
        uint64_t numbers[FM_BASE_COUNT] = {
            [FM_FROM_ZERO] = address >> alignment,
            [FM_FROM_OWN] = fm_fold((address >> alignment) - (last[own] >> alignment)),
            [FM_FROM_SET] = address >> shift.of_set,
        };
        /* By whether it repeats, is a victim, and is near. */
        static const uint8_t BASES[8] = {FM_FROM_ZERO,     FM_FROM_OWN,      FM_FROM_SET,
                                         FM_FROM_OWN,      FM_FROM_PREVIOUS, FM_FROM_PREVIOUS,
                                         FM_FROM_PREVIOUS, FM_FROM_PREVIOUS};
        unsigned victim =
            victim_kinds >> kinds[i] & !((address ^ previous) & fm_mask(shift.of_set));
        unsigned near = numbers[FM_FROM_OWN] < (victim ? 3 : NEAR);
        unsigned base = BASES[(unsigned)(address == previous) << 2 | victim << 1 | near];
        addresses[i] = numbers[base];
        self->streams[i] = (uint16_t)(own * FM_BASE_COUNT + base);
        self->places[i] = self->counts[own * FM_BASE_COUNT + base]++;
        previous = last[own] = address;
    }
}

static void list_streams(fm_bytes *out, splitting *self, shifts shift)
{
    uint16_t streams = 0;
    for (uint32_t key = 0, start = 0; key < FM_STREAMS_MAX; start += self->counts[key++]) {
        self->starts[key] = start;
        self->numbers[key] = streams;
        if (self->counts[key])
            streams++;
    }
    fm_bytes_put(out, 2, streams);
    for (unsigned key = 0; key < FM_STREAMS_MAX; key++) {
        if (!self->counts[key])
            continue;
        unsigned base = key % FM_BASE_COUNT;
        unsigned kind = key / FM_BASE_COUNT % FM_KIND_COUNT;
        fm_bytes_put(out, 1, kind);
        fm_bytes_put(out, 1, key / FM_BASE_COUNT / FM_KIND_COUNT);
        fm_bytes_put(out, 1, base);
        fm_bytes_put(out, 1, base == FM_FROM_SET ? shift.of_set : shift.of_kind[kind]);
        fm_bytes_put(out, 4, self->counts[key]);
    }
}

typedef struct {
    fm_body *out;
    fm_batch *batch;
    splitting *self;
} encoding;

static inline void encode(const encoding *work, fm_isa isa)
{
    (void)isa;
    splitting *restrict self = work->self;
    fm_batch *batch = work->batch;
    shifts shift = {.of_set = find_set_bits(batch)};
    find_alignments(batch, shift.of_kind);
    choose_streams(self, batch, shift);
    list_streams(&work->out->bytes, self, shift);
    const uint64_t *numbers = batch->addresses;
    for (size_t i = 0, count = batch->count; i < count; i++) {
        uint16_t key = self->streams[i];
        self->sorted[self->starts[key] + self->places[i]] = numbers[i];
        self->streams[i] = self->numbers[key];
    }
}

FM_DEFINE_VERSIONS(encode, const encoding *)

void fm_encode_streams(fm_body *out, fm_batch *batch, void *scratch)
{
    static void (*const ENCODE[])(const encoding *) = FM_VERSIONS(encode);
    splitting *self = scratch;
    ENCODE[fm_fastest_isa()](&(encoding){out, batch, self});
    for (size_t key = 0; key < FM_STREAMS_MAX; key++)
        if (self->counts[key])
            fm_planes_put(out, self->sorted + self->starts[key], self->counts[key]);
    fm_planes_put_short(out, self->streams, batch->count);
}
