#include "filter/class_table.h"
#include "filter/sample.h"
#include "filter/selector.h"
#include "tests/support/test.h"

static fm_sample balanced(double fraction, uint64_t pick)
{
    fm_sample sample;
    assert_ok(fm_sample_balanced(&sample, FM_DEFAULT_CLASS_FIELD, fraction, pick, &error));
    return sample;
}

/* Counts the kept classes among `count` that are `stride` apart. */
static unsigned kept_among(const fm_sample *sample, uint32_t first, uint32_t stride, uint32_t count)
{
    unsigned kept = 0;
    for (uint32_t i = 0; i < count; i++)
        kept += fm_class_is_kept(sample->table, first + i * stride);
    return kept;
}

TEST(a_sixteenth_keeps_each_line_offset_once_and_each_page_colour_four_times)
{
    for (uint64_t pick = 0; pick < 16; pick++) {
        fm_sample sample = balanced(1.0 / 16, pick);
        for (uint32_t offset = 0; offset < 64; offset++)
            assert_int_equal(kept_among(&sample, offset, 64, 16), 1);
        for (uint32_t colour = 0; colour < 16; colour++)
            assert_int_equal(kept_among(&sample, 64 * colour, 1, 64), 4);
    }
}

TEST(tenths_keep_102_classes_evenly_and_share_none)
{
    unsigned owners[1024] = {0};
    for (uint64_t pick = 0; pick < 10; pick++) {
        fm_sample sample = balanced(0.1, pick);
        assert_int_equal(kept_among(&sample, 0, 1, 1024), 102);
        for (uint32_t offset = 0; offset < 64; offset++)
            assert_between(kept_among(&sample, offset, 64, 16), 1, 2);
        for (uint32_t i = 0; i < 1024; i++)
            assert_between(owners[i] += fm_class_is_kept(sample.table, i), 0, 1);
    }
}

TEST(impossible_samples_are_refused)
{
    fm_sample sample;
    fm_bit_field usual = FM_DEFAULT_CLASS_FIELD;
    assert_fails(fm_sample_balanced(&sample, usual, 0.1, 10, &error), "numbered 0 to 9");
    assert_fails(fm_sample_balanced(&sample, usual, 1e-5, 0, &error), "smallest sample is 1/1024");
    assert_fails(fm_sample_constant(&sample, (fm_bit_field){11, 8}, 16, &error), "does not fit");
    assert_fails(fm_sample_constant(&sample, (fm_bit_field){8, 11}, 0, &error), "high bit");
    assert_fails(fm_sample_constant(&sample, (fm_bit_field){20, 6}, 0, &error), "at most 12 bits");
}

TEST(the_selector_cuts_at_class_borders_counts_everything_and_passes_what_is_uncached)
{
    fm_sample sample;
    assert_ok(fm_sample_constant(&sample, (fm_bit_field){9, 8}, 1, &error));
    fm_batch *in = fm_batch_new(&error);
    fm_batch *out = fm_batch_new(&error);
    fm_batch *expected = fm_batch_new(&error);
    fm_batch_add(in, (fm_record){0x000, 4, FM_FETCH, 0});
    fm_batch_add(in, (fm_record){0x4fe, 8, FM_WRITE, 1});
    fm_batch_add_event(in, (fm_event){.type = FM_EVENT_BUFFER});
    fm_batch_add(in, (fm_record){0x200, 4, FM_UNCACHED_WRITE, 1});
    fm_batch_add(in, (fm_record){0x300, 0, FM_INVALIDATE, 0});
    fm_batch_add(in, (fm_record){0x300, 4, FM_INVALIDATE, 0});
    fm_batch_add(expected, (fm_record){0x500, 6, FM_WRITE, 1});
    fm_batch_add(expected, fm_batch_record(in, 2));
    fm_batch_add(expected, fm_batch_record(in, 3));

    assert_true(fm_selector_apply(&sample, in, &(fm_selector_cursor){0}, out));
    assert_int_equal(out->count, 3);
    assert_same_records(out, expected, 3);
    assert_int_equal(out->events[0].position, 1);
    assert_memory_equal(out->counts.classes, ((uint64_t[]){2, 1, 0, 0}), 32);
    assert_memory_equal(out->counts.cpus, ((fm_cpu_counts[]){{1, 1, 0}, {1, 0, 0}}), 48);
    fm_batch_free(in);
    fm_batch_free(out);
    fm_batch_free(expected);
}

TEST(the_selector_loses_nothing_when_the_pieces_outnumber_a_batch)
{
    fm_sample sample;
    assert_ok(fm_sample_constant(&sample, (fm_bit_field){2, 2}, 0, &error));
    fm_batch *in = fm_batch_new(&error);
    fm_batch *out = fm_batch_new(&error);
    for (int i = 0; i < 1000; i++)
        fm_batch_add(in, (fm_record){0, 32768, FM_READ, 0});
    fm_selector_cursor cursor = {0};
    size_t pieces = 0;
    for (bool done = false; !done; pieces += out->count)
        done = fm_selector_apply(&sample, in, &cursor, out);
    assert_int_equal(pieces, 1000 * 4096);
    fm_batch_free(in);
    fm_batch_free(out);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sixteenth_keeps_each_line_offset_once_and_each_page_colour_four_times),
        cmocka_unit_test(tenths_keep_102_classes_evenly_and_share_none),
        cmocka_unit_test(impossible_samples_are_refused),
        cmocka_unit_test(
            the_selector_cuts_at_class_borders_counts_everything_and_passes_what_is_uncached),
        cmocka_unit_test(the_selector_loses_nothing_when_the_pieces_outnumber_a_batch),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
