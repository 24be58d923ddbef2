#include "trace/ftr/colours/order.h"

#include "trace/summary.h"

enum {
    /* A run is stored as its colour + CHOICES * (its length - 1). */
    CHOICES = FM_COLOURS + 1,
    RUN_MAX = 7,
    /* Runs merged at a time: their lines stay in the first-level cache. */
    MERGED = 256,
    /* A line of fewer bits has no room for its role. */
    LINE_BITS_MIN = FM_ROLE_BITS,
};

_Static_assert(MERGED *(RUN_MAX + 1) < FM_LINES_SLACK, "a merge could leave the lines");

static bool is_line(uint8_t kind)
{
    return fm_kind_is_cacheable(kind) | (kind == FM_CLEAN_VICTIM);
}

static bool is_upgrade(uint8_t kind, uint16_t size)
{
    return (kind == FM_READ_OWN) & (size == 1);
}

/* Finds the lines' sizes and address bits, and returns whether every record has its place. */
static bool measure_lines(const fm_batch *batch, size_t count, fm_outline *outline)
{
    uint64_t address_bits = 0;
    for (size_t i = 0; i < count; i++)
        address_bits |= batch->addresses[i] & -(uint64_t)is_line(batch->kinds[i]);
    uint16_t least = UINT16_MAX;
    uint16_t most = 0;
    uint32_t apart = 0;
    uint8_t upgrades = 0;
    uint8_t controls = 0;
    for (size_t i = 0; i < count; i++) {
        uint8_t kind = batch->kinds[i];
        uint16_t if_whole = (uint16_t) - (is_line(kind) & !is_upgrade(kind, batch->sizes[i]));
        least = FM_MIN(least, (uint16_t)(batch->sizes[i] | ~if_whole));
        most = FM_MAX(most, (uint16_t)(batch->sizes[i] & if_whole));
        apart += !is_line(kind);
        upgrades |= is_upgrade(kind, batch->sizes[i]);
        controls |= (kind == FM_CLEAN) | (kind == FM_INVALIDATE);
    }
    unsigned aligned = (unsigned)__builtin_ctzll(address_bits | 1U << FM_COLOUR_LOW_BIT);
    *outline = (fm_outline){.line_bits = (uint8_t)(most > 1 ? fm_log2(most) : aligned),
                            .size = most,
                            .least_size = upgrades ? 1 : most,
                            .address_bits = address_bits};
    return least == most && fm_is_power_of_two(most) && outline->line_bits >= LINE_BITS_MIN &&
           outline->line_bits <= aligned && !(address_bits >> FM_LINE_CPU_BIT) && !controls &&
           apart <= count / FM_APART_SHARE;
}

bool fm_starts_with_lines(const fm_batch *batch)
{
    enum { LOOKED_AT = 4096 };
    return measure_lines(batch, FM_MIN(batch->count, LOOKED_AT), &(fm_outline){0});
}

static void count_colours(const fm_batch *batch, fm_parted *parted)
{
    /* Neighbours often have one colour, so they are counted apart. */
    uint32_t counts[4][CHOICES] = {0};
    uint8_t *restrict colours = parted->runs + 1;
    const size_t count = batch->count;
    for (size_t i = 0; i < count; i++) {
        uint8_t colour = (uint8_t)fm_colour_of(batch->addresses[i]);
        colours[i] = is_line(batch->kinds[i]) ? colour : FM_COLOURS;
    }
    for (size_t i = 0; i < count; i++)
        counts[i % 4][colours[i]]++;
    parted->starts[0] = 0;
    for (size_t i = 0; i < CHOICES; i++)
        parted->starts[i + 1] =
            parted->starts[i] + counts[0][i] + counts[1][i] + counts[2][i] + counts[3][i];
}

static inline uint64_t line_of(const fm_batch *batch, size_t i)
{
    uint8_t role = batch->kinds[i] == FM_CLEAN_VICTIM ? FM_ROLE_CLEAN_VICTIM : batch->kinds[i];
    role = is_upgrade(batch->kinds[i], batch->sizes[i]) ? FM_ROLE_UPGRADE : role;
    return (uint64_t)batch->cpus[i] << FM_LINE_CPU_BIT | batch->addresses[i] | role;
}

static void sort_lines(const fm_batch *batch, fm_parted *parted)
{
    enum { RUN = 512 };
    const uint8_t *colours = parted->runs + 1;
    uint64_t *ends[CHOICES];
    for (size_t i = 0; i < CHOICES; i++)
        ends[i] = parted->lines + parted->starts[i];
    for (size_t first = 0; first < batch->count; first += RUN) {
        size_t count = FM_MIN(batch->count - first, RUN);
        uint64_t lines[RUN];
        for (size_t i = 0; i < count; i++)
            lines[i] = line_of(batch, first + i);
        for (size_t i = 0; i < count; i++)
            *ends[colours[first + i]]++ = lines[i];
    }
}

static void list_apart(const fm_batch *batch, fm_parted *parted)
{
    const uint8_t *colours = parted->runs + 1;
    const uint8_t *end = colours + batch->count;
    uint64_t previous = 0;
    size_t count = 0;
    for (const uint8_t *at = colours; (at = memchr(at, FM_COLOURS, (size_t)(end - at))); at++) {
        fm_record record = fm_batch_record(batch, (size_t)(at - colours));
        parted->apart[0][count] = fm_fold(record.address - previous);
        parted->apart[1][count++] =
            record.kind | (uint64_t)record.cpu << 8 | (uint64_t)record.size << 16;
        previous = record.address;
    }
}

/* The runs take the place of the records' colours, which start a byte further on. */
static void list_runs(fm_parted *parted, size_t count)
{
    uint8_t *runs = parted->runs;
    unsigned previous = runs[1];
    unsigned run = previous;
    size_t last = 0;
    for (size_t i = 1; i < count; i++) {
        unsigned colour = runs[i + 1];
        unsigned goes_on = (colour == previous) & (run < CHOICES * (RUN_MAX - 1));
        runs[last] = (uint8_t)run;
        last += !goes_on;
        run = colour + ((run - colour + CHOICES) & -goes_on);
        previous = colour;
    }
    runs[last] = (uint8_t)run;
    parted->run_count = last + 1;
}

bool fm_part_by_colour(const fm_batch *batch, fm_parted *parted, fm_outline *outline)
{
    if (!fm_starts_with_lines(batch) || !measure_lines(batch, batch->count, outline))
        return false;
    fm_summary summary = {0};
    fm_summary_add_records(&summary, batch, 0, batch->count);
    for (size_t kind = 0; kind < FM_KIND_COUNT; kind++)
        outline->kinds[kind] = (uint32_t)summary.kinds[kind];
    outline->highest_cpu = (uint8_t)summary.highest_cpu;
    fm_digest_add(&outline->digest, batch);
    count_colours(batch, parted);
    sort_lines(batch, parted);
    list_apart(batch, parted);
    list_runs(parted, batch->count);
    return true;
}

static size_t count_apart(const fm_parted *parted)
{
    return parted->starts[CHOICES] - parted->starts[FM_COLOURS];
}

void fm_encode_order(fm_body *out, const fm_parted *parted)
{
    for (size_t i = 0; i < FM_COUNT(parted->apart); i++)
        fm_planes_put(out, parted->apart[i], count_apart(parted));
    fm_bytes_put(&out->bytes, 4, parted->run_count);
    fm_plane_put(out, parted->runs, parted->run_count);
}

/* Every run copies as many lines as the longest could have, so that no branch depends on it. */
static bool merge(const fm_parted *parted, const uint8_t *runs, size_t run_count, uint16_t size,
                  fm_batch *batch)
{
    uint8_t colours[UINT8_MAX + 1];
    uint8_t lengths[UINT8_MAX + 1];
    for (unsigned run = 0; run <= UINT8_MAX; run++) {
        colours[run] = (uint8_t)(run % CHOICES);
        lengths[run] = (uint8_t)(run / CHOICES + 1);
    }
    size_t places[CHOICES];
    memcpy(places, parted->starts, sizeof places);
    for (size_t first = 0; first < run_count; first += MERGED) {
        uint64_t lines[MERGED * (RUN_MAX + 1)];
        size_t count = 0;
        for (size_t i = first, end = FM_MIN(first + MERGED, run_count); i < end; i++) {
            size_t *place = &places[colours[runs[i]]];
            memcpy(lines + count, parted->lines + *place, (RUN_MAX + 1) * sizeof *lines);
            __builtin_prefetch(parted->lines + *place + 32);
            count += lengths[runs[i]];
            *place += lengths[runs[i]];
        }
        for (size_t colour = 0; colour < CHOICES; colour++)
            if (places[colour] > parted->starts[colour + 1])
                return false;
        fm_add_lines(batch, lines, count, size);
    }
    return batch->count == parted->starts[CHOICES];
}

static bool fill_apart(const fm_parted *parted, fm_batch *batch)
{
    const uint8_t *end = batch->kinds + batch->count;
    uint8_t *at = batch->kinds;
    uint64_t address = 0;
    for (size_t i = 0; i < count_apart(parted); i++, at++) {
        at = memchr(at, FM_KIND_COUNT, (size_t)(end - at));
        uint64_t columns = parted->apart[1][i];
        *at = (uint8_t)columns;
        batch->cpus[at - batch->kinds] = (uint8_t)(columns >> 8);
        batch->sizes[at - batch->kinds] = (uint16_t)(columns >> 16);
        batch->addresses[at - batch->kinds] = address += fm_unfold(parted->apart[0][i]);
        if (*at < FM_UNCACHED_READ || *at > FM_IO_WRITE)
            return false;
    }
    return true;
}

bool fm_decode_order(fm_bytes *in, fm_parted *parted, uint16_t size, fm_batch *batch)
{
    size_t apart = count_apart(parted);
    for (size_t i = 0; i < FM_COUNT(parted->apart); i++) {
        fm_planes planes = fm_planes_take(in, apart, 8);
        if (!planes.bytes || apart > FM_APART_MAX)
            return false;
        fm_planes_join(planes, 0, apart, parted->apart[i]);
    }
    for (size_t i = 0; i < apart; i++)
        parted->lines[parted->starts[FM_COLOURS] + i] = FM_ROLE_APART;
    size_t run_count = fm_bytes_get(in, 4);
    const uint8_t *runs = fm_bytes_take(in, run_count);
    return runs && merge(parted, runs, run_count, size, batch) && fill_apart(parted, batch);
}
