#include "sim/analyses/tune/energy.h"
#include "sim/analyses/tune/tuning.h"
#include "tests/reference/search/exclusive.h"
#include "tests/support/test.h"

static const fm_header NOTHING_KNOWN;

static ref_exclusive_shape shape_of(fm_geometry cache)
{
    return (ref_exclusive_shape){cache.size ? fm_set_count(cache) : 0, cache.ways};
}

static void assert_as_reference(fm_two_levels actual, const fm_batch *batch)
{
    const fm_geometry *caches = actual.caches;
    ref_exclusive *model =
        ref_exclusive_new(shape_of(caches[FM_TUNED_L1D]), shape_of(caches[FM_TUNED_L1I]),
                          shape_of(caches[FM_TUNED_L2]));
    for (size_t i = 0; i < batch->count; i++) {
        fm_record record = fm_batch_record(batch, i);
        uint64_t last = (record.address + record.size - 1) / caches->line_size;
        for (uint64_t line = record.address / caches->line_size; line <= last; line++)
            ref_exclusive_access(model, caches[FM_TUNED_L1I].size && record.kind == FM_FETCH, line,
                                 record.kind == FM_WRITE);
    }
    ref_exclusive_counts expected = ref_exclusive_read(model);
    assert_memory_equal(actual.l1_references, expected.accesses, sizeof expected.accesses);
    assert_memory_equal(actual.l1_misses, expected.l1_misses, sizeof expected.l1_misses);
    assert_int_equal(actual.l1_evictions, expected.l1_evictions);
    assert_int_equal(actual.l2_misses, expected.l2_misses);
    assert_int_equal(actual.writebacks, expected.writebacks + expected.dirty_at_end);
    assert_int_equal(actual.dirty_at_end, expected.dirty_at_end);
    ref_exclusive_free(model);
}

static void check_space(fm_tuning_space space, const fm_batch *batch, fm_isa isa)
{
    fm_pool *pool = fm_pool_new(2, &error);
    fm_tuning_options options = {space, .cpu = -1, .isa = isa};
    assert_ok(fm_tuning_space_check(&space, &error));
    fm_pass pass = {&NOTHING_KNOWN, .pool = pool};
    const fm_tuning *tuning = analyze(&pass, fm_tuning_analysis(&options), batch);
    for (size_t i = 0; i < fm_hierarchy_count(&space); i++)
        assert_as_reference(fm_tuning_result(tuning, i), batch);
    fm_pass_close(&pass);
    fm_pool_free(pool);
}

/* Reuse at every distance, of addresses that differ in their highest bits too. */
static fm_batch *random_trace(uint64_t seed, size_t count, uint64_t longest)
{
    fm_batch *batch = fm_batch_new(&error);
    for (size_t i = 0; i < count; i++) {
        uint64_t distance = UINT64_C(1) << random_below(&seed, 11);
        uint64_t address = i && random_below(&seed, 5)
                               ? batch->addresses[i - 1 - random_below(&seed, FM_MIN(i, distance))]
                               : random_below(&seed, 1 << 13) | random_below(&seed, 3) << 62;
        fm_batch_add(batch,
                     (fm_record){address, (uint16_t)(1 + random_below(&seed, longest)),
                                 (uint8_t[]){FM_FETCH, FM_READ, FM_WRITE}[random_below(&seed, 3)],
                                 0});
    }
    return batch;
}

TEST(every_hierarchy_counts_as_the_reference_on_every_path)
{
    /* L1 has fewer sets than L2, as many, and more. */
    fm_tuning_space unified = {
        false,
        {2, {4, 16}},
        {{2, {512, 2048}}, [FM_TUNED_L2] = {3, {512, 1024, 4096}}},
        {{6, {1, 2, 4, 8, 16, 32}}, [FM_TUNED_L2] = {6, {1, 2, 4, 8, 16, 32}}}};
    fm_tuning_space split = {true,
                             {2, {8, 16}},
                             {{2, {64, 512}}, {2, {128, 256}}, {3, {256, 512, 2048}}},
                             {{2, {1, 4}}, {2, {1, 2}}, {3, {1, 2, 4}}}};
    for (fm_isa isa = 0; isa <= fm_fastest_isa(); isa++) {
        fm_batch *batch = random_trace(isa, 5000, 8);
        check_space(unified, batch, isa);
        check_space(split, batch, isa);
        fm_batch_free(batch);
    }
}

TEST(long_records_that_take_many_rounds_count_as_the_reference)
{
    fm_batch *batch = random_trace(9, 300, UINT16_MAX);
    check_space((fm_tuning_space){true,
                                  {1, {4}},
                                  {{1, {64}}, {1, {64}}, {1, {1 << 16}}},
                                  {{1, {2}}, {1, {1}}, {2, {1, 4}}}},
                batch, fm_fastest_isa());
    fm_batch_free(batch);
}

/* Blocks are digits, and each access gives M for a miss in both levels or H for a hit. */
static void assert_outcomes(uint64_t l1_ways, uint64_t l2_ways, const char *blocks,
                            const char *outcomes)
{
    fm_tuning_options options = {{false,
                                  {1, {16}},
                                  {{1, {16 * l1_ways}}, [FM_TUNED_L2] = {1, {32 * l2_ways}}},
                                  {{1, {l1_ways}}, [FM_TUNED_L2] = {1, {l2_ways}}}},
                                 .cpu = -1};
    fm_pool *pool = fm_pool_new(1, &error);
    fm_pass pass = {&NOTHING_KNOWN, .pool = pool};
    const fm_tuning *tuning = fm_pass_add(&pass, fm_tuning_analysis(&options), &error);
    fm_batch *batch = fm_batch_new(&error);
    for (uint64_t misses = 0; *blocks; blocks++, outcomes++) {
        fm_batch_clear(batch);
        fm_batch_add(batch, (fm_record){16 * (uint64_t)(*blocks - '0'), 1, FM_READ, 0});
        assert_ok(fm_pass_feed(&pass, batch, &error));
        misses += *outcomes == 'M';
        assert_int_equal(fm_tuning_result(tuning, 0).l2_misses, misses);
    }
    fm_batch_free(batch);
    fm_pass_close(&pass);
    fm_pool_free(pool);
}

TEST(a_hole_in_the_l2_brings_no_evicted_block_back)
{
    assert_outcomes(2, 4, "086421340", "MMMMMMMHM");
    assert_outcomes(1, 1, "02120", "MMMHM");
    assert_outcomes(1, 2, "0241240", "MMMMHHM");
}

TEST(the_published_space_has_228_hierarchies_with_fewer_sets_in_l1_and_3_with_more)
{
    fm_size_list ways = {3, {1, 2, 4}};
    fm_size_list l1 = {3, {2048, 4096, 8192}};
    fm_tuning_space space = {
        false, {3, {16, 32, 64}}, {l1, l1, {3, {16384, 32768, 65536}}}, {ways, ways, ways}};
    size_t fewer = 0;
    size_t more = 0;
    for (size_t i = 0; i < fm_hierarchy_count(&space); i++) {
        fm_two_levels each = fm_hierarchy_at(&space, i);
        fewer += fm_set_count(each.caches[FM_TUNED_L1D]) < fm_set_count(each.caches[FM_TUNED_L2]);
        more += fm_set_count(each.caches[FM_TUNED_L1D]) > fm_set_count(each.caches[FM_TUNED_L2]);
    }
    assert_int_equal(fm_hierarchy_count(&space), 243);
    assert_int_equal(fewer, 228);
    assert_int_equal(more, 3);
    space.split = true;
    assert_int_equal(fm_hierarchy_count(&space), 2187);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_hierarchy_counts_as_the_reference_on_every_path),
        cmocka_unit_test(long_records_that_take_many_rounds_count_as_the_reference),
        cmocka_unit_test(a_hole_in_the_l2_brings_no_evicted_block_back),
        cmocka_unit_test(
            the_published_space_has_228_hierarchies_with_fewer_sets_in_l1_and_3_with_more),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
