/* The learning policies, the prefetchers, slices and victim caches on a bus, against the reference.
 */
#include "sim/analyses/shared.h"
#include "tests/reference/learning/learning.h"
#include "tests/support/test.h"

enum { COUNT = 120000, LINE = 64 };

static const fm_policy *const POLICIES[] = {&fm_policy_lru, &fm_policy_ship, &fm_policy_hawkeye,
                                            &fm_policy_mockingjay};
static const char *const PREFETCHERS[] = {NULL, "next-line", "stride", "stream"};

/* Instructions that scan, stride backwards, loop over nearly the cache, or pick at random; and
 * victims. */
static fm_batch *make_trace(const learning_setup *setup)
{
    fm_batch *batch = fm_batch_new(&error);
    assert_ok(fm_batch_add_context(batch, &error));
    uint64_t lines = setup->sets * setup->ways;
    uint64_t steps[12] = {0};
    for (uint64_t i = 0, seed = lines; i < COUNT; i++) {
        uint64_t habit = random_below(&seed, FM_COUNT(steps));
        uint64_t step = steps[habit]++;
        uint64_t line =
            (habit << 22) + (habit % 4 == 0   ? step
                             : habit % 4 == 1 ? (1 << 20) - 3 * step
                             : habit % 4 == 2 ? step % (lines / 4 + habit)
                                              : random_below(&seed, lines / 8 * habit + 1));
        uint8_t kind = habit % 3 ? FM_READ : FM_READ_OWN;
        if (i > 100 && random_below(&seed, setup->victim_cache ? 2 : 4) == 0) {
            line = batch->addresses[i - 1 - random_below(&seed, 100)] / LINE;
            kind = random_below(&seed, 2) ? FM_WRITEBACK : FM_CLEAN_VICTIM;
        }
        batch->pcs[i] =
            fm_kind_is_victim(kind) ? 0 : (habit % 2 ? 0x401000 : 0xffffffff81000000) + 37 * habit;
        fm_batch_add(batch, (fm_record){line * LINE, LINE, kind, (uint8_t)(habit % setup->cpus)});
    }
    return batch;
}

static learning_counts expected_of(const learning_setup *setup, const fm_batch *batch)
{
    learning_cache *model = learning_new(*setup);
    for (size_t i = 0; i < batch->count; i++)
        learning_refer(model, batch->addresses[i], batch->pcs[i], batch->cpus[i],
                       batch->kinds[i] == FM_WRITEBACK      ? LEARNING_WRITEBACK
                       : batch->kinds[i] == FM_CLEAN_VICTIM ? LEARNING_CLEAN_VICTIM
                                                            : LEARNING_READ);
    learning_counts counts = learning_result(model);
    learning_free(model);
    return counts;
}

static learning_counts check(learning_setup setup)
{
    fm_batch *batch = make_trace(&setup);
    learning_counts expected = expected_of(&setup, batch);
    fm_geometry geometry = {setup.sets * setup.ways * LINE, LINE, setup.ways};
    fm_shared_options options = {
        .sweep = {&geometry, 1, .policy_count = 1, {POLICIES[setup.policy]}},
        .hierarchy = {.shared = {.inclusion = setup.victim_cache ? FM_EXCLUSIVE : FM_NEITHER,
                                 .slices = fm_usual_slices(setup.slices)},
                      .breaks_down = true}};
    if (setup.prefetcher)
        assert_ok(fm_prefetcher_load(PREFETCHERS[setup.prefetcher],
                                     &options.hierarchy.shared.prefetcher, &error));
    fm_header header = {.contents = FM_HAS_PCS | FM_HAS_VICTIMS,
                        .cpu_count = setup.cpus,
                        .private_cache = {4096, LINE, 1}};
    fm_pass pass = {&header, .pool = fm_pool_new(1, &error)};
    const fm_shared *shared = analyze(&pass, fm_shared_analysis(&options), batch);
    fm_cache_totals totals = fm_shared_result(shared, 0).counts;
    const fm_cache_counts *counts = &fm_shared_cache(shared, 0)->counts;
    assert_int_equal(totals.references, expected.references);
    assert_int_equal(totals.misses, expected.misses);
    assert_int_equal(totals.demand_misses, expected.demand_misses);
    assert_int_equal(totals.writebacks, expected.writebacks);
    assert_int_equal(counts->bypasses, expected.bypasses);
    assert_int_equal(counts->kinds[1][FM_READ].misses, expected.prefetches);
    assert_int_equal(counts->useful_prefetches, expected.useful_prefetches);
    fm_pass_close(&pass);
    fm_pool_free(pass.pool);
    fm_batch_free(batch);
    return expected;
}

TEST(each_policy_with_each_prefetcher_equals_the_reference)
{
    for (learning_policy policy = 0; policy < FM_COUNT(POLICIES); policy++) {
        for (learning_prefetcher prefetcher = 0; prefetcher < FM_COUNT(PREFETCHERS); prefetcher++) {
            learning_counts counts =
                check((learning_setup){128, 16, LINE, 1, policy, .prefetcher = prefetcher});
            assert_true(!counts.bypasses == (policy != LEARNING_MOCKINGJAY));
            assert_true(!counts.useful_prefetches == !prefetcher);
            check((learning_setup){200, 11, LINE, 4, policy, .prefetcher = prefetcher});
            check((learning_setup){24, 2, LINE, 2, policy, .prefetcher = prefetcher});
        }
    }
}

TEST(each_policy_beats_lru_where_scans_wash_out_loops)
{
    uint64_t of_lru =
        check((learning_setup){128, 16, LINE, 1, .policy = LEARNING_LRU}).demand_misses;
    for (learning_policy policy = LEARNING_SHIP; policy < FM_COUNT(POLICIES); policy++)
        assert_true(check((learning_setup){128, 16, LINE, 1, .policy = policy}).demand_misses <
                    of_lru * 95 / 100);
}

/* Maurice and others give the two lowest functions as these lists of address bits. */
static uint64_t slice_of_four(uint64_t address)
{
    static const unsigned BITS[2][20] = {
        {6, 10, 12, 14, 16, 17, 18, 20, 22, 24, 25, 26, 27, 28, 30, 32, 33, 35, 36},
        {7, 11, 13, 15, 17, 19, 20, 21, 22, 23, 24, 26, 28, 29, 31, 33, 34, 35, 37}};
    uint64_t slice = 0;
    for (unsigned function = 0; function < 2; function++)
        for (const unsigned *bit = BITS[function]; *bit; bit++)
            slice ^= (address >> *bit & 1) << function;
    return slice;
}

TEST(so_does_each_in_slices_and_as_a_victim_cache)
{
    for (learning_policy policy = 0; policy < FM_COUNT(POLICIES); policy++) {
        check((learning_setup){256, 12, LINE, 2, policy, .slices = 4, slice_of_four});
        check((learning_setup){128, 16, LINE, 1, policy, .victim_cache = true});
        check((learning_setup){64, 8, LINE, 4, policy, .victim_cache = true, 4, slice_of_four});
    }
}

TEST(the_stand_in_hash_spreads_any_stride_over_the_slices)
{
    enum { SLICES = 56, EACH = 2000 };
    fm_slices slices = fm_usual_slices(SLICES);
    for (unsigned stride_bits = 6; stride_bits < 24; stride_bits++) {
        unsigned counts[SLICES] = {0};
        for (uint64_t i = 0; i < (uint64_t)SLICES * EACH; i++)
            counts[fm_slice_of(&slices, i << stride_bits)]++;
        for (size_t slice = 0; slice < SLICES; slice++)
            assert_between(counts[slice], EACH * 9 / 10, EACH * 11 / 10);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_policy_with_each_prefetcher_equals_the_reference),
        cmocka_unit_test(each_policy_beats_lru_where_scans_wash_out_loops),
        cmocka_unit_test(so_does_each_in_slices_and_as_a_victim_cache),
        cmocka_unit_test(the_stand_in_hash_spreads_any_stride_over_the_slices),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
