#include <unistd.h>

#include "tests/reference/cache.h"
#include "tests/support/test.h"

enum { COUNT = 2 * FM_BATCH_USUAL_RECORDS + 1000 };

static uint64_t addresses[COUNT], times[COUNT];
static uint16_t sizes[COUNT];
static uint8_t kinds[COUNT], cpus[COUNT];
static const fm_geometry CACHE = {128 << 10, 64, 2};

static int make_records(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (size_t i = 0; i < COUNT; i++) {
        addresses[i] = random_below(&seed, 1 << 19) | UINT64_C(1) << 60;
        times[i] = 3 * i;
        sizes[i] = (uint16_t)(1 + random_below(&seed, 16));
        kinds[i] = random_below(&seed, 3) ? FM_READ : FM_WRITE;
        cpus[i] = (uint8_t)random_below(&seed, 256);
    }
    return 0;
}

/* The next stretch, of a length that grows from 1 to more than a batch. */
static fm_records piece_at(size_t at)
{
    return (fm_records){FM_MIN(2 * at + 1, COUNT - at),
                        addresses + at,
                        kinds + at,
                        cpus + at,
                        sizes + at,
                        times + at};
}

static void write_all(const char *path, double fraction)
{
    fm_trace_writer *writer = fm_trace_writer_open(path, fraction, 0, 2, &error);
    assert_ok(writer);
    for (size_t at = 0; at < COUNT; at += piece_at(at).count) {
        fm_records piece = piece_at(at);
        assert_ok(fm_trace_writer_append(writer, &piece, &error));
    }
    assert_ok(fm_trace_writer_finish(writer, &error));
    fm_trace_writer_close(writer);
}

static char folder[] = "/tmp/fermata-XXXXXX";
static char path[sizeof folder + 8];

TEST(what_is_written_in_pieces_is_read_back_with_every_column)
{
    write_all(path, 1);
    fm_trace_reader *reader = fm_trace_reader_open(path, NULL, 2, &error);
    assert_ok(reader);
    size_t at = 0;
    fm_records got;
    do {
        assert_ok(fm_trace_reader_next(reader, &got, &error));
        for (size_t i = 0; i < got.count; i++, at++)
            assert_true(got.addresses[i] == addresses[at] && got.kinds[i] == kinds[at] &&
                        got.cpus[i] == cpus[at] && got.sizes[i] == sizes[at] &&
                        got.times[i] == times[at]);
    } while (got.count > 0);
    assert_int_equal(at, COUNT);
    assert_ok(fm_trace_reader_next(reader, &got, &error) && got.count == 0);
    assert_null(fm_trace_reader_warning(reader));
    fm_trace_reader_close(reader);
}

TEST(fed_records_count_as_in_the_reference_model)
{
    fm_simulation *sweep = fm_simulation_new(&CACHE, 1, NULL, 2, &error);
    assert_ok(sweep);
    for (size_t at = 0; at < COUNT; at += piece_at(at).count) {
        fm_records piece = piece_at(at);
        assert_ok(fm_simulation_feed(sweep, &piece, &error));
    }
    assert_null(fm_simulation_result(sweep, 0));
    assert_ok(fm_simulation_finish(sweep, &error));
    assert_null(fm_simulation_result(sweep, 1));
    const fm_cache_result *result = fm_simulation_result(sweep, 0);
    ref_cache *model = ref_cache_new(CACHE.size, CACHE.line_size, CACHE.ways);
    for (size_t i = 0; i < COUNT; i++)
        ref_cache_access(model, kinds[i] == FM_WRITE ? REF_WRITE : REF_READ, addresses[i],
                         sizes[i]);
    ref_counts expected = ref_cache_counts(model);
    ref_cache_free(model);
    assert_int_equal(result->references, expected.references);
    assert_int_equal(result->misses, expected.misses);
    assert_int_equal(result->writebacks, expected.writebacks);
    assert_int_equal(result->dirty_at_end, expected.dirty_at_end);
    assert_true(result->low == result->miss_rate && result->high == result->miss_rate);
    assert_fails(fm_simulation_feed(sweep, &(fm_records){0}, &error), "finished");
    fm_simulation_free(sweep);
}

TEST(a_sample_or_a_cut_file_is_not_read_in_silence)
{
    write_all(path, 0.25);
    assert_int_equal(truncate(path, 1000), 0);
    fm_trace_reader *reader = fm_trace_reader_open(path, NULL, 1, &error);
    fm_records records;
    assert_ok(reader && fm_trace_reader_next(reader, &records, &error));
    assert_non_null(strstr(fm_trace_reader_warning(reader), "is a sample"));
    assert_non_null(strstr(fm_trace_reader_warning(reader), "cut short"));
    fm_simulation *sweep = fm_simulation_new(&CACHE, 1, NULL, 1, &error);
    assert_fails(fm_simulation_feed_trace(sweep, reader, &error), "has been read from");
    fm_simulation_free(sweep);
    fm_trace_reader_close(reader);
}

TEST(a_reader_that_has_failed_fails_again)
{
    scratch_write("0 10\n0 10\nzz\n0 20\n", 18);
    assert_fails(fm_trace_reader_open(scratch_path(), "dni", 1, &error), "no format 'dni'");
    fm_trace_reader *reader = fm_trace_reader_open(scratch_path(), "din", 1, &error);
    fm_records records;
    for (int i = 0; i < 2; i++)
        assert_fails(fm_trace_reader_next(reader, &records, &error), ":3:");
    fm_trace_reader_close(reader);
}

TEST(clean_victims_are_left_out_of_a_callers_file)
{
    fm_trace_writer *writer = fm_trace_writer_open(path, 1, 0, 1, &error);
    fm_records records = {3, addresses, .kinds = (uint8_t[]){FM_READ, FM_CLEAN_VICTIM, FM_WRITE}};
    assert_ok(fm_trace_writer_append(writer, &records, &error) &&
              fm_trace_writer_finish(writer, &error));
    fm_trace_writer_close(writer);
    loaded_trace trace;
    assert_ok(load_trace(path, &trace));
    assert_int_equal(trace.batch->count, 2);
    assert_int_equal(trace.batch->addresses[1], addresses[2]);
    fm_batch_free(trace.batch);
}

TEST(impossible_requests_are_refused_and_an_old_file_stays)
{
    const fm_records bad = {2, addresses, .kinds = (uint8_t[]){FM_READ, 13}};
    assert_fails(fm_simulation_new(&CACHE, 0, NULL, 1, &error), "needs a cache");
    assert_fails(fm_simulation_new(&CACHE, 1, "best", 1, &error), "lru");
    assert_fails(fm_simulation_new(&(fm_geometry){1000, 64, 2}, 1, NULL, 1, &error), "caches[0]");
    assert_fails(fm_trace_writer_open(path, 0, 0, 1, &error), "fraction");
    assert_fails(fm_trace_writer_open(path, 0.5, 2, 1, &error), "no pick 2");
    write_all(path, 1);
    fm_trace_writer *writer = fm_trace_writer_open(path, 1, 0, 1, &error);
    assert_fails(fm_trace_writer_append(writer, &bad, &error), "kinds[1] is 13");
    assert_fails(fm_trace_writer_append(writer, &(fm_records){.count = 1}, &error), "addresses");
    assert_ok(fm_trace_writer_append(writer, &(fm_records){1, .addresses = addresses}, &error));
    assert_fails(fm_trace_writer_append(writer, &(fm_records){1, addresses, .cpus = cpus}, &error),
                 "other columns");
    fm_trace_writer_close(writer);
    loaded_trace old;
    assert_ok(load_trace(path, &old));
    assert_int_equal(old.summary.records, COUNT);
    fm_batch_free(old.batch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_is_written_in_pieces_is_read_back_with_every_column),
        cmocka_unit_test(fed_records_count_as_in_the_reference_model),
        cmocka_unit_test(a_sample_or_a_cut_file_is_not_read_in_silence),
        cmocka_unit_test(a_reader_that_has_failed_fails_again),
        cmocka_unit_test(clean_victims_are_left_out_of_a_callers_file),
        cmocka_unit_test(impossible_requests_are_refused_and_an_old_file_stays),
    };
    snprintf(path, sizeof path, "%s/a.ftr", mkdtemp(folder));
    int failed = cmocka_run_group_tests(tests, make_records, NULL);
    unlink(path);
    rmdir(folder);
    return failed;
}
