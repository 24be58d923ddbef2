#include "filter/class_table.h"
#include "filter/sample.h"
#include "filter/selector.h"
#include "filter/strip.h"
#include "sim/analyses/shared.h"
#include "sim/sampling/student.h"
#include "tests/reference/cache.h"
#include "tests/support/test.h"

static const fm_sample ALL_SETS;

static const fm_geometry SMALL_CACHES[] = {
    {4, 4, 1},       {64, 16, 4},       {256, 16, 1},      {1024, 16, 2},   {1536, 16, 3},
    {2048, 16, 4},   {4096, 16, 8},     {8192, 16, 1},     {16384, 16, 2},  {4096, 32, 1},
    {16384, 32, 4},  {65536, 32, 8},    {49152, 64, 6},    {65536, 64, 16}, {4096, 64, 64},
    {32768, 128, 2}, {131072, 64, 1},   {262144, 64, 2},   {262144, 32, 4}, {1 << 20, 32, 8},
    {32768, 32, 32}, {1 << 19, 32, 16}, {1 << 20, 64, 32}, {98304, 32, 12}, {81920, 64, 20},
};

static const fm_sweep_options EVERY_CACHE = {
    .geometries = SMALL_CACHES,
    .geometry_count = FM_COUNT(SMALL_CACHES),
    .sample = &ALL_SETS,
    .policy_count = 3,
    .policies = {[REF_LRU] = &fm_policy_lru,
                 [REF_FIFO] = &fm_policy_fifo,
                 [REF_RANDOM] = &fm_policy_random},
    .seed = 0xfe12a7a5,
};

/* Up to 32 ways, and any number of sets. The first six suit PLRU, and all but the last two slices.
 */
static const fm_geometry ODD_CACHES[] = {
    {12288, 16, 1},   {24576, 64, 2},   {49152, 32, 4},   {98304, 64, 8},
    {196608, 64, 16}, {122880, 32, 32}, {147456, 64, 12}, {73728, 64, 3},
    {357120, 32, 31}, {393216, 64, 16}, {65536, 64, 16},  {20160, 64, 5},
};

static fm_slices slices_in_test;

static uint32_t slice_of(uint64_t address)
{
    return fm_slice_of(&slices_in_test, address);
}

typedef struct {
    size_t count;
    uint64_t high_bits; /* set in some addresses of the last half */
    bool odd_sizes, control;
} trace_shape;

/* Reuse at every distance, so that each depth of each cache sees hits. */
static fm_batch *random_trace(uint64_t seed, trace_shape shape)
{
    fm_batch *batch = fm_batch_new(&error);
    for (size_t i = 0; i < shape.count; i++) {
        bool late = i > shape.count / 2;
        uint64_t distance = UINT64_C(1) << random_below(&seed, 15);
        uint64_t reach = FM_MIN(i, distance);
        uint64_t address = reach && random_below(&seed, 4)
                               ? batch->addresses[i - 1 - random_below(&seed, reach)]
                               : random_below(&seed, 1 << 22) & ~UINT64_C(3);
        if (late && random_below(&seed, 8) == 0)
            address |= shape.high_bits;
        fm_record record = {address, 4, (uint8_t)random_below(&seed, FM_IO_READ), 0};
        if (shape.odd_sizes && random_below(&seed, 8) == 0)
            record.size = (uint16_t)random_below(&seed, 300);
        if (shape.control && late && random_below(&seed, 16) == 0) {
            record.kind = random_below(&seed, 2) ? FM_CLEAN : FM_INVALIDATE;
            record.size = random_below(&seed, 200) ? FM_MAX(record.size, 1) : 0;
        }
        fm_batch_add(batch, record);
    }
    return batch;
}

static ref_cache *run_policy(const fm_batch *batch, fm_geometry geometry, ref_policy policy,
                             fm_kind_choice kinds, int passes)
{
    ref_cache *cache = ref_cache_new(geometry.size, geometry.line_size, geometry.ways);
    ref_cache_set_policy(cache, policy, EVERY_CACHE.seed);
    if (slices_in_test.count)
        ref_cache_set_slices(cache, slices_in_test.count, slice_of);
    for (size_t n = 0; n < (size_t)passes * batch->count; n++) {
        fm_record record = fm_batch_record(batch, n % batch->count);
        bool writes = record.kind == FM_WRITE || record.kind == FM_WRITEBACK;
        bool chosen =
            kinds == FM_KINDS_ALL || (kinds == FM_KINDS_FETCH) == (record.kind == FM_FETCH);
        if (record.kind == FM_CLEAN || record.kind == FM_INVALIDATE)
            ref_cache_access(cache, record.kind == FM_CLEAN ? REF_CLEAN : REF_INVALIDATE,
                             record.address, record.size);
        else if (record.kind < FM_UNCACHED_READ && chosen)
            ref_cache_access(cache, writes ? REF_WRITE : REF_READ, record.address, record.size);
    }
    return cache;
}

static ref_cache *run_reference(const fm_batch *batch, fm_geometry geometry)
{
    return run_policy(batch, geometry, REF_LRU, FM_KINDS_ALL, 1);
}

static fm_sweep *run_sweep(const fm_batch *batch, fm_sweep_options options, unsigned threads,
                           int passes)
{
    fm_pool *pool = fm_pool_new(threads, &error);
    fm_sweep *sweep = fm_sweep_new(&options, pool, &error);
    assert_ok(sweep);
    /* So the sets are in use, in packed form, before the first wide address, clean or invalidate.
     */
    size_t half = batch->count / 2;
    while (passes--)
        assert_ok(fm_sweep_feed(sweep, batch, 0, half, &error) &&
                  fm_sweep_catch_up(sweep, &error) &&
                  fm_sweep_feed(sweep, batch, half, batch->count, &error));
    assert_ok(fm_sweep_finish(sweep, &error));
    fm_pool_free(pool);
    return sweep;
}

/* Each ISA simulates the whole, and then the fastest does it again in shards. */
static void check_caches(const fm_sweep_options *caches, trace_shape shape, fm_kind_choice kinds,
                         int passes)
{
    enum { SHARDS = 3 };
    fm_batch *batch = random_trace(shape.count, shape);
    size_t paths = fm_fastest_isa() + 1;
    fm_sweep *sweeps[FM_ISA_COUNT + SHARDS];
    for (size_t run = 0; run < paths + SHARDS; run++) {
        fm_sweep_options options = *caches;
        options.kinds = kinds;
        options.isa = (fm_isa)FM_MIN(run, paths - 1);
        if (run >= paths)
            options.shard = (fm_shard){(uint32_t)(run - paths), SHARDS};
        sweeps[run] = run_sweep(batch, options, 1 + (unsigned)run % 3, passes);
    }
    for (size_t i = 0; i < fm_spec_count(caches); i++) {
        fm_cache_spec simulated = fm_spec_at(caches, i);
        ref_cache *cache =
            run_policy(batch, simulated.geometry, i % caches->policy_count, kinds, passes);
        ref_counts expected = ref_cache_counts(cache);
        for (size_t run = 0; run <= paths; run++) {
            ref_counts total = {0};
            for (size_t part = 0; part < (run < paths ? 1 : SHARDS); part++) {
                fm_cache_totals counts = fm_sweep_counts(sweeps[run + part], simulated);
                total.references += counts.references;
                total.misses += counts.misses;
                total.writebacks += counts.writebacks;
                total.dirty_at_end += counts.dirty_at_end;
            }
            assert_int_equal(total.references, expected.references);
            assert_int_equal(total.misses, expected.misses);
            assert_int_equal(total.writebacks, expected.writebacks);
            assert_int_equal(total.dirty_at_end, expected.dirty_at_end);
        }
        ref_cache_free(cache);
    }
    for (size_t run = 0; run < paths + SHARDS; run++)
        fm_sweep_free(sweeps[run]);
    fm_batch_free(batch);
}

static void check_against_reference(trace_shape shape, fm_kind_choice kinds, int passes)
{
    check_caches(&EVERY_CACHE, shape, kinds, passes);
}

static void check_odd_caches(trace_shape shape, fm_slices slices)
{
    fm_sweep_options options = EVERY_CACHE;
    options.policies[REF_NMRU] = &fm_policy_nmru;
    options.policies[REF_SRRIP] = &fm_policy_srrip;
    options.policies[REF_PLRU] = &fm_policy_plru;
    options.slices = slices_in_test = slices;
    options.geometries = ODD_CACHES;
    options.geometry_count = 6;
    options.policy_count = REF_PLRU + 1;
    check_caches(&options, shape, FM_KINDS_ALL, 1);
    options.geometries = ODD_CACHES + 6;
    options.geometry_count = FM_COUNT(ODD_CACHES) - 6 - (slices.count ? 2 : 0);
    options.policy_count = REF_PLRU;
    check_caches(&options, shape, FM_KINDS_ALL, 1);
    slices_in_test = (fm_slices){0};
}

TEST(any_numbers_of_sets_and_ways_count_as_the_reference_under_every_policy)
{
    check_odd_caches((trace_shape){.count = 150000}, (fm_slices){0});
    check_odd_caches((trace_shape){40000, 1ULL << 63, true, false}, (fm_slices){0});
    check_odd_caches((trace_shape){20000, 0, true, true}, (fm_slices){0});
}

TEST(so_do_slices_by_masks_and_by_the_stand_in_hash)
{
    for (uint32_t count = 3; count <= 4; count++) {
        check_odd_caches((trace_shape){.count = 100000}, fm_usual_slices(count));
        check_odd_caches((trace_shape){20000, 1ULL << 63, true, true}, fm_usual_slices(count));
    }
}

TEST(every_path_and_policy_counts_as_the_reference_over_many_batches)
{
    check_against_reference((trace_shape){.count = 400000}, FM_KINDS_ALL, 3);
}

TEST(references_that_span_lines_touch_each_of_them)
{
    check_against_reference((trace_shape){.count = 300000, .odd_sizes = true}, FM_KINDS_ALL, 1);
}

TEST(data_or_fetches_can_be_simulated_alone)
{
    check_against_reference((trace_shape){.count = 50000}, FM_KINDS_DATA, 1);
    check_against_reference((trace_shape){.count = 50001}, FM_KINDS_FETCH, 1);
}

TEST(addresses_that_differ_only_in_high_bits_are_different_lines)
{
    check_against_reference((trace_shape){100000, 1ULL << 63, true, false}, FM_KINDS_ALL, 1);
    for (unsigned bit = 30; bit < 48; bit++)
        check_against_reference((trace_shape){.count = 5000, .high_bits = fm_mask(bit) >> 14 << 14},
                                FM_KINDS_ALL, 1);
    check_against_reference((trace_shape){5000, ~UINT64_C(63), true, false}, FM_KINDS_ALL, 1);
}

TEST(cleaning_and_invalidating_count_as_the_reference)
{
    check_against_reference((trace_shape){40000, 0, true, true}, FM_KINDS_ALL, 2);
}

static fm_batch *select_sample(const fm_batch *full, const fm_sample *sample)
{
    fm_batch *kept = fm_batch_new(&error);
    assert_true(fm_selector_apply(sample, full, &(fm_selector_cursor){0}, kept));
    return kept;
}

/* The misses of each kept class of bits 15:6, from a simulation of the full trace. */
static size_t class_misses(const ref_cache *cache, fm_geometry geometry, const fm_sample *sample,
                           double misses[1024])
{
    size_t count = 0;
    for (uint64_t base = 0; base < 1 << 16; base += 64) {
        if (!fm_class_is_kept(sample->table,
                              fm_class_of(base, sample->low_bit, sample->class_bits)))
            continue;
        misses[count] = 0;
        for (uint64_t page = 0; page < geometry.size / geometry.ways; page += 1 << 16)
            for (uint64_t at = base; at < base + 64; at += geometry.line_size)
                misses[count] +=
                    (double)ref_cache_set_misses(cache, (page + at) / geometry.line_size);
        count++;
    }
    return count;
}

static void check_sample(const fm_sample *sample, fm_geometry geometry, double t)
{
    fm_batch *full = random_trace(7, (trace_shape){.count = 300000});
    fm_batch *kept = select_sample(full, sample);
    ref_cache *cache = run_reference(full, geometry);
    double misses[1024];
    double n = (double)class_misses(cache, geometry, sample, misses);
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < (size_t)n; i++) {
        sum += misses[i];
        squares += misses[i] * misses[i];
    }
    double all = (double)ref_cache_counts(cache).references;
    double standard_error = sqrt((squares - sum * sum / n) / (n - 1) / n * (1 - n / 1024));

    fm_pool *pool = fm_pool_new(2, &error);
    fm_header header = {.sample = *sample};
    fm_shared_options options = {
        {.geometries = &geometry, .geometry_count = 1, .isa = fm_fastest_isa()},
        0.95,
        .treatment = FM_INITMR};
    fm_pass pass = {&header, .pool = pool};
    fm_result result = fm_shared_result(analyze(&pass, fm_shared_analysis(&options), kept), 0);
    assert_int_equal(result.counts.misses, (uint64_t)sum);
    assert_near(result.miss_rate, sum / n * 1024 / all, 1e-7);
    assert_near(result.high - result.miss_rate, t * standard_error * 1024 / all, 1e-6);
    assert_near(result.miss_rate - result.low, t * standard_error * 1024 / all, 1e-6);
    fm_pass_close(&pass);
    fm_pool_free(pool);
    ref_cache_free(cache);
    fm_batch_free(kept);
    fm_batch_free(full);
}

/* The values of t are from tables, for 63 and 101 degrees of freedom. */
TEST(sampled_sets_miss_exactly_as_in_the_full_trace_and_give_the_textbook_interval)
{
    fm_sample sample;
    assert_ok(fm_sample_balanced(&sample, FM_DEFAULT_CLASS_FIELD, 1.0 / 16, 3, &error));
    check_sample(&sample, (fm_geometry){1 << 19, 32, 4}, 1.99834);
    assert_ok(fm_sample_balanced(&sample, FM_DEFAULT_CLASS_FIELD, 0.1, 9, &error));
    check_sample(&sample, (fm_geometry){1 << 16, 64, 1}, 1.98373);
    assert_ok(fm_sample_constant(&sample, (fm_bit_field){11, 8}, 5, &error));
    check_sample(&sample, (fm_geometry){1 << 20, 64, 2}, 1.99834);
}

TEST(stripping_leaves_misses_and_write_backs_as_they_were)
{
    static const fm_geometry SERVED[] = {
        {1024, 16, 1}, {4096, 16, 4}, {2048, 64, 2}, {65536, 64, 1}};
    fm_batch *full = random_trace(11, (trace_shape){60000, 1ULL << 63, true, true});
    fm_batch *kept = fm_batch_new(&error);
    fm_batch_append(kept, full, false);
    fm_stripper *stripper = fm_stripper_new((fm_strip){10, 16 | 64}, &error);
    fm_stripper_apply(stripper, kept);
    assert_true(kept->count < full->count * 7 / 10);
    for (size_t i = 0; i < 3 * FM_COUNT(SERVED); i++) {
        ref_cache *before = run_policy(full, SERVED[i / 3], i % 3, FM_KINDS_ALL, 1);
        ref_cache *after = run_policy(kept, SERVED[i / 3], i % 3, FM_KINDS_ALL, 1);
        assert_int_equal(ref_cache_counts(after).misses, ref_cache_counts(before).misses);
        assert_int_equal(ref_cache_counts(after).writebacks, ref_cache_counts(before).writebacks);
        assert_int_equal(ref_cache_counts(after).dirty_at_end,
                         ref_cache_counts(before).dirty_at_end);
        ref_cache_free(before);
        ref_cache_free(after);
    }
    fm_stripper_free(stripper);
    fm_batch_free(kept);
    fm_batch_free(full);
}

TEST(each_sets_misses_are_the_references)
{
    fm_batch *batch = random_trace(5, (trace_shape){.count = 100000, .odd_sizes = true});
    for (fm_isa isa = 0; isa <= fm_fastest_isa(); isa++) {
        fm_sweep_options options = EVERY_CACHE;
        options.isa = isa;
        options.detail = FM_DETAIL_SETS;
        fm_sweep *sweep = run_sweep(batch, options, 2, 1);
        for (size_t i = 0; i < FM_COUNT(SMALL_CACHES); i++) {
            fm_geometry geometry = SMALL_CACHES[i];
            fm_set_group_field all = {fm_line_bits(geometry),
                                      fm_way_bits(geometry) - fm_line_bits(geometry)};
            fm_miss_counts sets[4096] = {0};
            assert_ok(fm_sweep_group_sets(sweep, geometry, all, false, sets, &error));
            ref_cache *cache = run_reference(batch, geometry);
            for (uint64_t set = 0; set >> all.bits == 0; set++)
                assert_int_equal(sets[set].misses, ref_cache_set_misses(cache, set));
            ref_cache_free(cache);
        }
        fm_sweep_free(sweep);
    }
    fm_batch_free(batch);
}

TEST(students_t_matches_published_tables)
{
    assert_near(fm_student_t(0.95, 1), 12.706, 0.0005);
    assert_near(fm_student_t(0.95, 2), 4.303, 0.0005);
    assert_near(fm_student_t(0.99, 5), 4.032, 0.0005);
    assert_near(fm_student_t(0.90, 30), 1.697, 0.0005);
    assert_near(fm_student_t(0.95, 1000), 1.962, 0.0005);
}

TEST(a_record_outside_its_traces_sample_is_an_error)
{
    fm_sample sample;
    assert_ok(fm_sample_constant(&sample, (fm_bit_field){8, 8}, 0, &error));
    fm_batch *batch = fm_batch_new(&error);
    fm_batch_add(batch, (fm_record){0x100, 4, FM_READ, 0});
    fm_pool *pool = fm_pool_new(1, &error);
    fm_sweep_options options = {
        .geometries = &(fm_geometry){4096, 32, 1}, .geometry_count = 1, .sample = &sample};
    fm_sweep *sweep = fm_sweep_new(&options, pool, &error);
    assert_fails(fm_sweep_feed(sweep, batch, 0, batch->count, &error),
                 "0x100 is in the trace but not in its sample");
    fm_sweep_free(sweep);
    fm_pool_free(pool);
    fm_batch_free(batch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_numbers_of_sets_and_ways_count_as_the_reference_under_every_policy),
        cmocka_unit_test(so_do_slices_by_masks_and_by_the_stand_in_hash),
        cmocka_unit_test(every_path_and_policy_counts_as_the_reference_over_many_batches),
        cmocka_unit_test(references_that_span_lines_touch_each_of_them),
        cmocka_unit_test(data_or_fetches_can_be_simulated_alone),
        cmocka_unit_test(addresses_that_differ_only_in_high_bits_are_different_lines),
        cmocka_unit_test(cleaning_and_invalidating_count_as_the_reference),
        cmocka_unit_test(
            sampled_sets_miss_exactly_as_in_the_full_trace_and_give_the_textbook_interval),
        cmocka_unit_test(stripping_leaves_misses_and_write_backs_as_they_were),
        cmocka_unit_test(each_sets_misses_are_the_references),
        cmocka_unit_test(students_t_matches_published_tables),
        cmocka_unit_test(a_record_outside_its_traces_sample_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
