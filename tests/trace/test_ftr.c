#include <zlib.h>
#include <zstd.h>

#include "tests/support/test.h"
#include "trace/ftr/index.h"
#include "trace/writer.h"

enum { ALL_COLUMNS = FM_HAS_CPUS | FM_HAS_SIZES | FM_HAS_TIMES };

static fm_batch *random_batch(uint64_t seed, size_t count)
{
    fm_batch *batch = fm_batch_new(&error);
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = fm_random(&seed);
        batch->times[i] = fm_random(&seed) >> bits % 64;
        fm_batch_add(batch,
                     (fm_record){fm_random(&seed) >> (bits >> 8) % 64, (uint16_t)(bits >> 16),
                                 (uint8_t)((bits >> 32) % FM_KIND_COUNT), (uint8_t)(bits >> 56)});
    }
    return batch;
}

/* Writes the batch `chunks` times, as that many chunks, and returns the file. */
static uint8_t *store(const fm_header *header, const fm_batch *batch, size_t chunks, size_t *length)
{
    fm_pool *pool = fm_pool_new(2, &error);
    fm_output *output = fm_output_open(scratch_path(), FM_OUTPUT_IN_PLACE, &error);
    fm_writer *writer =
        fm_writer_open(output, &(fm_write_options){.format = &fm_format_ftr}, header, pool, &error);
    for (size_t i = 0; i < chunks; i++)
        assert_ok(fm_writer_append(writer, batch, &error) && fm_writer_flush(writer, &error));
    assert_ok(fm_writer_finish(writer, &error) && fm_output_commit(output, &error));
    fm_writer_close(writer);
    fm_output_close(output);
    fm_pool_free(pool);
    return scratch_read(length);
}

TEST(a_full_batch_of_incompressible_records_comes_back_as_it_was)
{
    fm_batch *batch = random_batch(1, FM_BATCH_RECORDS);
    fm_batch_add_event(batch,
                       (fm_event){.type = FM_EVENT_GAP, .cause = FM_GAP_STRAY, .lost = 1ULL << 40});
    batch->counts.cpu_count = FM_CPUS_MAX;
    batch->counts.cpus[255] = (fm_cpu_counts){1ULL << 50, 2, 3};
    batch->counts.class_count = FM_CLASSES_MAX;
    batch->counts.classes[FM_CLASSES_MAX - 1] = 1ULL << 33;
    static const fm_header header = {
        .source = "somewhere",
        .contents = ALL_COLUMNS,
        .cpu_count = 256,
        .private_cache = {1 << 19, 32, 4},
        .sample = {6, 1, {2}, {20, 0x60}, true, true, true, 300, {7, 65535}},
        .counter_window = 0xfe004000,
        .interval = 99};
    size_t length;
    free(store(&header, batch, 1, &length));

    loaded_trace trace;
    assert_ok(load_trace(scratch_path(), &trace));
    assert_int_equal(trace.batch->count, batch->count);
    assert_same_records(trace.batch, batch, batch->count);
    assert_memory_equal(&trace.batch->counts, &batch->counts, sizeof batch->counts);
    assert_int_equal(trace.batch->events[0].position, FM_BATCH_RECORDS);
    assert_int_equal(trace.batch->events[0].cause, FM_GAP_STRAY);
    assert_int_equal(trace.summary.lost_references, 1ULL << 40);
    assert_string_equal(trace.header.source, "somewhere");
    assert_memory_equal(&trace.header.sample, &header.sample, sizeof header.sample);
    assert_memory_equal(&trace.header.private_cache, &header.private_cache, sizeof(fm_geometry));
    assert_int_equal(trace.header.interval, 99);
    assert_int_equal(trace.header.counter_window, 0xfe004000);
    fm_batch_free(trace.batch);
    fm_batch_free(batch);
}

TEST(a_column_that_the_source_lacks_costs_no_space)
{
    fm_batch *batch = random_batch(2, 10000);
    size_t with;
    size_t without;
    free(store(&(fm_header){.contents = FM_HAS_SIZES}, batch, 1, &with));
    free(store(&(fm_header){0}, batch, 1, &without));
    assert_between(with - without, 2 * 10000, 3 * 10000);
    loaded_trace trace;
    assert_ok(load_trace(scratch_path(), &trace));
    assert_memory_equal(trace.batch->addresses, batch->addresses, 10000 * sizeof(uint64_t));
    assert_true(trace.batch->sizes[9999] == 1 && trace.batch->cpus[9999] == 0);
    fm_batch_free(trace.batch);
    fm_batch_free(batch);
}

enum { CHUNKS = 3, CHUNK_RECORDS = 8 };

/* Where each block ends, found by the length fields alone: the header, the chunks, the index. */
static void find_ends(const uint8_t *file, size_t ends[CHUNKS + 2])
{
    for (size_t i = 0, at = 8; i < CHUNKS + 2; i++)
        ends[i] = at += 16 + (size_t)(file[at + 4] | file[at + 5] << 8);
}

static size_t chunks_before(const size_t ends[CHUNKS + 2], size_t offset)
{
    size_t count = 0;
    while (count < CHUNKS && ends[count + 1] <= offset)
        count++;
    return count;
}

static void check_harm_at_every_byte(bool flip)
{
    fm_batch *batch = random_batch(3, CHUNK_RECORDS);
    size_t length;
    uint8_t *file = store(&(fm_header){.contents = ALL_COLUMNS}, batch, CHUNKS, &length);
    size_t ends[CHUNKS + 2];
    find_ends(file, ends);
    assert_int_equal(ends[CHUNKS + 1], length);
    for (size_t at = 0; at < length; at++) {
        file[at] ^= (uint8_t)(flip << at % 8);
        scratch_write(file, flip ? length : at);
        file[at] ^= (uint8_t)(flip << at % 8);
        loaded_trace trace;
        bool read = load_trace(scratch_path(), &trace);
        assert_int_equal(read, !flip && at >= ends[0]);
        assert_int_equal(trace.cut, read);
        assert_int_equal(trace.batch->count, chunks_before(ends, at) * CHUNK_RECORDS);
        assert_same_records(trace.batch, batch, FM_MIN(trace.batch->count, CHUNK_RECORDS));
        fm_batch_free(trace.batch);
    }
    free(file);
    fm_batch_free(batch);
}

TEST(a_file_cut_at_any_byte_yields_every_whole_chunk)
{
    check_harm_at_every_byte(false);
}

TEST(a_flipped_bit_in_any_byte_is_an_error_after_the_sound_chunks)
{
    check_harm_at_every_byte(true);
}

TEST(a_missing_chunk_and_bytes_after_the_index_are_errors)
{
    fm_batch *batch = random_batch(4, CHUNK_RECORDS);
    size_t length;
    uint8_t *file = store(&(fm_header){0}, batch, CHUNKS, &length);
    size_t ends[CHUNKS + 2];
    find_ends(file, ends);
    loaded_trace trace;
    file[length] = 0;
    scratch_write(file, length + 1);
    assert_fails(load_trace(scratch_path(), &trace), "bytes after the index");
    fm_batch_free(trace.batch);
    memmove(file + ends[1], file + ends[2], length - ends[2]);
    scratch_write(file, length - (ends[2] - ends[1]));
    assert_fails(load_trace(scratch_path(), &trace), "chunk 2 stands where chunk 1 should");
    fm_batch_free(trace.batch);
    free(file);
    fm_batch_free(batch);
}

TEST(the_index_of_a_long_file_lists_every_fourth_chunk)
{
    static fm_ftr_index index;
    for (uint64_t chunk = 0; chunk < 10000; chunk++)
        fm_ftr_index_add(&index, 100 * chunk, 7);
    assert_int_equal(index.stride_bits, 2);
    assert_int_equal(index.count, 2500);
    for (uint64_t i = 0; i < index.count; i++)
        assert_true(index.entries[i].offset == 400 * i && index.entries[i].first_record == 28 * i);
}

static void put_block(fm_bytes *file, const char *tag, const uint8_t *payload, size_t length)
{
    const uint8_t *start = file->at;
    fm_bytes_append(file, tag, 4);
    fm_bytes_put(file, 4, length);
    fm_bytes_put(file, 4, crc32_z(0, payload, length));
    fm_bytes_put(file, 4, crc32_z(0, start, 12));
    fm_bytes_append(file, payload, length);
}

/* Put together by docs/reference/file-format.md, and not by the writer. The body is in two frames.
 */
static void write_file_of(uint8_t version, uint8_t coding, uint8_t records, const uint8_t *body,
                          size_t length)
{
    const uint8_t head[] = {version, 0, 3, 0, 2, 0, 1, [62] = 2, 0, 'h', 'i'};
    uint8_t chunk[256] = {[8] = records, [12] = coding};
    size_t chunk_length = 16 + ZSTD_compress(chunk + 16, 64, body, 5, 1);
    chunk_length += ZSTD_compress(chunk + chunk_length, 160, body + 5, length - 5, 1);
    uint8_t bytes[512];
    fm_bytes file = fm_bytes_over(bytes, sizeof bytes);
    fm_bytes_append(&file,
                    "\x89"
                    "FTR\r\n\x1a\n",
                    8);
    put_block(&file, "HEAD", head, sizeof head);
    uint8_t index[48] = {1, [8] = records, [20] = 1, [24] = (uint8_t)(file.at - bytes)};
    put_block(&file, "CHNK", chunk, chunk_length);
    index[40] = (uint8_t)(file.at - bytes);
    put_block(&file, "INDX", index, sizeof index);
    scratch_write(bytes, (size_t)(file.at - bytes));
}

static void write_documented_file(uint8_t version, uint8_t second_kind)
{
    const uint8_t body[] = {
        1, 0,           2, 0, 0, 0,        0,    [32] = 0, 0,    0,  0, /* events, counts */
        1, second_kind, 1, 0, 1, 0,        1,    32,       32,   32,    /* kinds, CPUs, sizes */
        0, 5,           0, 0, 5, [62] = 2, 0x00, 0x00,     0x01, 1,  2, 0};
    write_file_of(version, 1, 3, body, sizeof body);
}

/* clang-format off */
static const uint8_t STREAMS_EXAMPLE[] = {
    0, 0, 0, 0, 0, 0, 4, 0,
    1, 0, 0, 5, 1, 0, 0, 0,   1, 0, 1, 5, 1, 0, 0, 0,
    4, 0, 3, 17, 1, 0, 0, 0,  1, 1, 2, 5, 1, 0, 0, 0,
    2, 0x80, 0x10,  1, 1,  1, 3,  0,
    1, 0, 2, 1, 3,
    1, 32, 32, 32, 32,
};
/* clang-format on */

TEST(the_documented_streams_read_as_it_says)
{
    write_file_of(1, 2, 4, STREAMS_EXAMPLE, sizeof STREAMS_EXAMPLE);
    loaded_trace trace;
    assert_ok(load_trace(scratch_path(), &trace));
    assert_int_equal(trace.batch->count, 4);
    assert_memory_equal(trace.batch->addresses, ((uint64_t[]){0x21000, 0x61000, 0x20fe0, 0x20fe0}),
                        32);
    assert_memory_equal(trace.batch->kinds, ((uint8_t[]){FM_READ, FM_WRITEBACK, FM_READ, FM_READ}),
                        4);
    assert_memory_equal(trace.batch->cpus, ((uint8_t[]){0, 0, 0, 1}), 4);
    fm_batch_free(trace.batch);
}

TEST(streams_that_do_not_add_up_are_refused_despite_sound_checksums)
{
    /* The number of streams; a kind, base, shift and length; a width; a stream twice, and none. */
    static const uint8_t HARMS[][2] = {{7, 255}, {8, 13}, {10, 4}, {11, 64},
                                       {12, 2},  {40, 9}, {50, 0}, {50, 4}};
    for (size_t i = 0; i <= FM_COUNT(HARMS); i++) {
        uint8_t body[sizeof STREAMS_EXAMPLE];
        memcpy(body, STREAMS_EXAMPLE, sizeof body);
        if (i < FM_COUNT(HARMS))
            body[HARMS[i][0]] = HARMS[i][1];
        write_file_of(1, i < FM_COUNT(HARMS) ? 2 : 4, 4, body, sizeof body);
        loaded_trace trace;
        assert_fails(load_trace(scratch_path(), &trace),
                     i < FM_COUNT(HARMS) ? "malformed" : "coding 4");
        fm_batch_free(trace.batch);
    }
}

/* Requests with 20 random bits, each followed by a victim of its set with 4 more: 3 bytes a pair.
 */
TEST(a_victim_costs_only_its_tag_and_every_base_comes_back)
{
    enum { PAIRS = 100000 };
    fm_batch *batch = fm_batch_new(&error);
    for (uint64_t seed = 1, i = 0; i < PAIRS; i++) {
        uint64_t line = random_below(&seed, 1 << 20) << 5;
        uint64_t victim = (line & fm_mask(17)) | random_below(&seed, 16) << 17;
        fm_batch_add(batch, (fm_record){line, 32, FM_READ, 2});
        fm_batch_add(batch, (fm_record){victim, 32, FM_WRITEBACK, 2});
        if (i % 1000 == 0) {
            fm_batch_add(batch, (fm_record){victim, 32, FM_READ_OWN, 3});
            fm_batch_add(batch, (fm_record){line - 32, 32, FM_READ, 2});
            fm_batch_add(batch, (fm_record){i % 2000 ? 0 : UINT64_MAX << 5, 32, FM_FETCH, 0});
        }
    }
    size_t length;
    free(store(&(fm_header){.contents = FM_HAS_CPUS | FM_HAS_SIZES}, batch, 1, &length));
    assert_between(length, 3 * PAIRS, 33 * PAIRS / 10);
    loaded_trace trace;
    assert_ok(load_trace(scratch_path(), &trace));
    assert_same_records(trace.batch, batch, batch->count);
    fm_batch_free(trace.batch);
    fm_batch_free(batch);
}

TEST(a_file_made_from_the_documentation_reads_as_it_says)
{
    write_documented_file(1, FM_WRITEBACK);
    loaded_trace trace;
    assert_ok(load_trace(scratch_path(), &trace));
    assert_false(trace.cut);
    assert_string_equal(trace.header.source, "hi");
    assert_int_equal(trace.header.address_space, FM_SPACE_PHYSICAL);
    assert_int_equal(trace.batch->count, 3);
    assert_memory_equal(trace.batch->addresses, ((uint64_t[]){0x1000, 0x2000, 0xfe0}), 24);
    assert_memory_equal(trace.batch->cpus, ((uint8_t[]){0, 1, 0}), 3);
    assert_memory_equal(trace.batch->sizes, ((uint16_t[]){32, 32, 32}), 6);
    assert_true(trace.summary.buffers == 1 && trace.batch->events[0].position == 2);
    fm_batch_free(trace.batch);
}

TEST(a_later_version_or_an_unknown_kind_is_refused_despite_sound_checksums)
{
    loaded_trace trace;
    write_documented_file(99, FM_WRITEBACK);
    assert_fails(load_trace(scratch_path(), &trace), "format version 99");
    fm_batch_free(trace.batch);
    write_documented_file(1, 200);
    assert_fails(load_trace(scratch_path(), &trace), "malformed");
    fm_batch_free(trace.batch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_full_batch_of_incompressible_records_comes_back_as_it_was),
        cmocka_unit_test(a_column_that_the_source_lacks_costs_no_space),
        cmocka_unit_test(a_file_cut_at_any_byte_yields_every_whole_chunk),
        cmocka_unit_test(a_flipped_bit_in_any_byte_is_an_error_after_the_sound_chunks),
        cmocka_unit_test(a_missing_chunk_and_bytes_after_the_index_are_errors),
        cmocka_unit_test(the_index_of_a_long_file_lists_every_fourth_chunk),
        cmocka_unit_test(a_file_made_from_the_documentation_reads_as_it_says),
        cmocka_unit_test(the_documented_streams_read_as_it_says),
        cmocka_unit_test(streams_that_do_not_add_up_are_refused_despite_sound_checksums),
        cmocka_unit_test(a_victim_costs_only_its_tag_and_every_base_comes_back),
        cmocka_unit_test(a_later_version_or_an_unknown_kind_is_refused_despite_sound_checksums),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
