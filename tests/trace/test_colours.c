/* The coding by colours: what it takes, and that every record comes back, in order and by colour.
 */
#include "tests/support/test.h"
#include "trace/ftr/chunk.h"
#include "trace/ftr/colours/chunk.h"

enum { COLUMNS = FM_HAS_CPUS | FM_HAS_SIZES | FM_HAS_TIMES, RECORDS = 70001 };

typedef struct {
    unsigned line_bits, page_bits, cpus;
    size_t count;
} bus_shape;

/* Runs of lines, jumps, victims and upgrades, with now and then a device's register. */
static void fill_with_lines(fm_batch *batch, bus_shape shape)
{
    static const uint8_t KINDS[] = {FM_FETCH,     FM_READ,       FM_READ_OWN,    FM_WRITE,
                                    FM_WRITEBACK, FM_OTHER_READ, FM_CLEAN_VICTIM};
    const uint64_t line = UINT64_C(1) << shape.line_bits;
    uint64_t seed = shape.count;
    uint64_t address = 0;
    fm_batch_clear(batch);
    for (size_t i = 0; i < shape.count; i++) {
        uint64_t far = fm_random(&seed) << shape.line_bits;
        uint64_t moves[] = {address, address + line, address - line, address ^ far << 17, far};
        address = moves[random_below(&seed, FM_COUNT(moves))] & fm_mask(12 + shape.page_bits);
        fm_record record = {address, (uint16_t)line, KINDS[random_below(&seed, FM_COUNT(KINDS))],
                            (uint8_t)random_below(&seed, shape.cpus)};
        if (record.kind == FM_READ_OWN && i % 3 == 0)
            record.size = 1;
        if (i % 100 == 99)
            record = (fm_record){fm_random(&seed), 4, (uint8_t)(FM_UNCACHED_READ + i / 100 % 4), 0};
        batch->times[i] = 3 * i;
        fm_batch_add(batch, record);
    }
}

typedef struct {
    fm_ftr_codec codec;
    fm_batch *original;
    size_t length; /* of the payload */
} chunk;

static chunk *new_chunk(bus_shape shape)
{
    chunk *self = calloc(1, sizeof *self);
    assert_ok(fm_ftr_codec_init(&self->codec, COLUMNS, &error));
    fill_with_lines(self->original = fm_batch_new(&error), shape);
    return self;
}

static void free_chunk(chunk *self)
{
    fm_ftr_codec_release(&self->codec);
    fm_batch_free(self->original);
    free(self);
}

/* Returns the coding that was chosen. */
static unsigned round_trip(chunk *self)
{
    fm_batch_clear(self->codec.batch);
    fm_batch_append(self->codec.batch, self->original, true);
    assert_ok(fm_ftr_encode_chunk(&self->codec, COLUMNS, 7, &self->length, &error));
    self->length -= FM_FTR_PREFIX_BYTES;
    assert_ok(fm_ftr_decode_chunk(&self->codec, COLUMNS, 7, self->length, &error));
    assert_int_equal(self->codec.batch->count, self->original->count);
    assert_same_records(self->codec.batch, self->original, self->original->count);
    return self->codec.block[FM_FTR_PREFIX_BYTES + 12];
}

static void check_colour(const chunk *self, fm_colour_reader *reader, unsigned colour)
{
    const fm_batch *all = self->original;
    const fm_batch *batch = NULL;
    size_t at = 0;
    assert_ok(fm_colour_reader_start(reader, &self->codec.coloured, colour, &error));
    for (size_t i = 0; i < all->count; i++) {
        if ((all->addresses[i] >> 12 & 31) != colour || all->sizes[i] == 4)
            continue;
        if (!batch || at == batch->count) {
            assert_ok(fm_colour_reader_next(reader, &batch, &error) && batch);
            at = 0;
        }
        assert_true(batch->addresses[at] == all->addresses[i] &&
                    batch->sizes[at] == all->sizes[i] && batch->kinds[at] == all->kinds[i] &&
                    batch->cpus[at] == all->cpus[i]);
        at++;
    }
    assert_true(!batch || at == batch->count);
    assert_ok(fm_colour_reader_next(reader, &batch, &error) && !batch);
}

TEST(lines_of_any_length_come_back_in_order_and_by_colour)
{
    static const bus_shape SHAPES[] = {{5, 8, 4, RECORDS},          {4, 0, 1, RECORDS},
                                       {6, 44, 256, RECORDS},       {12, 12, 2, RECORDS},
                                       {7, 0, 3, FM_BATCH_RECORDS}, {6, 20, 1, FM_BATCH_RECORDS}};
    fm_colour_reader *reader = fm_colour_reader_new(&error);
    for (size_t i = 0; i < FM_COUNT(SHAPES); i++) {
        chunk *self = new_chunk(SHAPES[i]);
        assert_int_equal(round_trip(self), FM_CODING_COLOURS);
        assert_ok(fm_ftr_decode_front(&self->codec, 7, self->length, &error));
        for (unsigned colour = 0; colour < FM_COLOURS; colour++)
            check_colour(self, reader, colour);
        free_chunk(self);
    }
    fm_colour_reader_free(reader);
}

TEST(outlines_add_up_to_the_digest_and_the_totals_of_the_records)
{
    chunk *self = new_chunk((bus_shape){5, 8, 4, RECORDS});
    round_trip(self);
    assert_ok(fm_ftr_decode_front(&self->codec, 7, self->length, &error));
    fm_digest digests[2] = {0};
    static fm_summary summaries[2];
    for (int turn = 0; turn < 3; turn++) {
        fm_digest_add(&digests[0], self->original);
        fm_digest_join(&digests[1], &self->codec.coloured.outline.digest);
        fm_summary_add(&summaries[0], self->original);
        fm_summary_add(&summaries[1], self->codec.batch);
    }
    assert_memory_equal(&digests[0], &digests[1], sizeof *digests);
    assert_memory_equal(&summaries[0], &summaries[1], sizeof *summaries);
    free_chunk(self);
}

TEST(one_record_that_no_colour_can_hold_leaves_the_chunk_in_streams)
{
    static const fm_record ODD[] = {{0x1008, 32, FM_READ, 0}, {0x1fe0, 64, FM_READ, 0},
                                    {0x1000, 1, FM_READ, 0},  {0x1000, 32, FM_CLEAN, 0},
                                    {0, 0, FM_INVALIDATE, 0}, {UINT64_C(1) << 56, 32, FM_READ, 0}};
    chunk *self = new_chunk((bus_shape){5, 8, 4, RECORDS});
    for (size_t i = 0; i < FM_COUNT(ODD); i++) {
        self->original->count = RECORDS;
        fm_batch_add(self->original, ODD[i]);
        assert_int_equal(round_trip(self), FM_CODING_STREAMS);
    }
    fm_batch_clear(self->original);
    for (uint64_t page = 0; page <= FM_PAGES_MAX; page++)
        fm_batch_add(self->original, (fm_record){page << 17, 64, FM_READ, 0});
    assert_int_equal(round_trip(self), FM_CODING_STREAMS);
    self->original->count--;
    assert_int_equal(round_trip(self), FM_CODING_COLOURS);
    free_chunk(self);
}

/* Returns how many lines it gave before it ended or failed. */
static size_t decode_body(fm_bytes body, size_t count, fm_isa isa, uint64_t *lines)
{
    static fm_symbol_decoder decoder;
    const fm_outline outline = {.line_bits = 5, .address_bits = fm_mask(32)};
    if (!fm_start_symbols(&decoder, body, &outline, 1, count))
        return 0;
    for (size_t done = 0; done < count; done += FM_SYMBOL_RUN)
        if (!fm_decode_symbols(&decoder, lines + done, isa))
            return done;
    return count;
}

TEST(the_example_of_the_manual_is_decoded)
{
    static const uint8_t BODY[36 + FM_BODY_SLACK] = {2, 0, 0, 0, 1, 0, 0, 0, 0, 0,    0,    0,
                                                     1, 0, 0, 0, 0, 0, 0, 0, 1, 0,    0,    0,
                                                     2, 0, 0, 1, 3, 1, 0, 1, 5, 0x39, 0x09, 0x24};
    uint64_t lines[3] = {0};
    assert_int_equal(decode_body(fm_bytes_over(BODY, 36), 3, FM_ISA_PORTABLE, lines), 3);
    assert_int_equal(lines[0], 0x210a0 | FM_READ);
    assert_int_equal(lines[1], 0x210c0 | FM_READ);
    assert_int_equal(lines[2], 0x610c0 | FM_WRITEBACK);
}

TEST(every_vector_path_agrees_on_a_colour_and_on_any_damage_to_it)
{
    enum { COUNT = 1300 };
    static fm_symbol_encoder encoder;
    static uint64_t lines[COUNT];
    static uint64_t decoded[2][COUNT];
    static uint8_t bytes[8 * COUNT + FM_BODY_SLACK];
    static fm_body body;
    uint64_t seed = 1;
    for (size_t i = 0; i < COUNT; i++)
        lines[i] = random_below(&seed, 300) / 100 << 17 | 1 << 12 | random_below(&seed, 5) << 5 |
                   random_below(&seed, FM_ROLES);
    body = (fm_body){fm_bytes_over(bytes, 8 * COUNT), .frame_start = bytes};
    assert_true(fm_encode_symbols(&encoder, &body, lines, COUNT, 5));
    fm_map_release(&encoder.places);
    const fm_bytes stored = fm_bytes_over(bytes, (size_t)(body.bytes.at - bytes));
    size_t refused = 0;
    for (fm_isa isa = 0; isa <= fm_fastest_isa(); isa++) {
        assert_int_equal(decode_body(stored, COUNT, isa, decoded[0]), COUNT);
        assert_memory_equal(decoded[0], lines, sizeof lines);
        for (size_t at = 0; at < fm_bytes_left(&stored); at++) {
            bytes[at] ^= (uint8_t)(1 << at % 8);
            size_t count = decode_body(stored, COUNT, FM_ISA_PORTABLE, decoded[0]);
            assert_int_equal(decode_body(stored, COUNT, isa, decoded[1]), count);
            assert_memory_equal(decoded[0], decoded[1], count * sizeof *lines);
            refused += count < COUNT;
            bytes[at] ^= (uint8_t)(1 << at % 8);
        }
    }
    assert_true(refused > 100);
}

TEST(an_order_that_does_not_fit_the_colours_is_refused)
{
    static fm_parted parted;
    for (size_t i = 1; i < FM_COUNT(parted.starts); i++)
        parted.starts[i] = i == 1 ? 2 : 3; /* two lines of colour 0, and one of colour 1 */
    static const struct {
        uint8_t count, runs[3];
        bool fits;
    } ORDERS[] = {{3, {0, 1, 0}, true}, {2, {1, 33}, true},     {2, {0, 1}, false},
                  {1, {66}, false},     {3, {0, 32, 0}, false}, {1, {255}, false}};
    fm_batch *batch = fm_batch_new(&error);
    for (size_t i = 0; i < FM_COUNT(ORDERS); i++) {
        uint8_t bytes[9] = {0, 0, ORDERS[i].count};
        memcpy(bytes + 6, ORDERS[i].runs, 3);
        fm_bytes in = fm_bytes_over(bytes, 6U + ORDERS[i].count);
        fm_batch_clear(batch);
        assert_int_equal(fm_decode_order(&in, &parted, 32, batch), ORDERS[i].fits);
    }
    fm_batch_free(batch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lines_of_any_length_come_back_in_order_and_by_colour),
        cmocka_unit_test(outlines_add_up_to_the_digest_and_the_totals_of_the_records),
        cmocka_unit_test(one_record_that_no_colour_can_hold_leaves_the_chunk_in_streams),
        cmocka_unit_test(the_example_of_the_manual_is_decoded),
        cmocka_unit_test(every_vector_path_agrees_on_a_colour_and_on_any_damage_to_it),
        cmocka_unit_test(an_order_that_does_not_fit_the_colours_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
