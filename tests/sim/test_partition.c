#include "sim/analyses/partition/search.h"
#include "tests/reference/search/capps.h"
#include "tests/support/test.h"

enum { STEPS_MAX = 30000 };

static const fm_header NOTHING_KNOWN;
static uint64_t blocks[FM_CORES_MAX][STEPS_MAX];

static fm_mix *new_mix(uint64_t sets, unsigned ways, fm_scheme scheme)
{
    fm_mix *mix = calloc(1, sizeof *mix);
    *mix =
        (fm_mix){{16 * sets * ways, 16, ways}, {20, 200, 1, 3, 2}, scheme, .isa = fm_fastest_isa()};
    return mix;
}

static void free_mix(fm_mix *mix)
{
    fm_mix_release(mix);
    free(mix);
}

static void add_program(fm_mix *mix, size_t count)
{
    fm_batch *batch = fm_batch_new(&error);
    for (size_t i = 0; i < count; i++)
        fm_batch_add(batch, (fm_record){16 * blocks[mix->cores][i], 1, FM_READ, 0});
    fm_pass pass = {.header = &NOTHING_KNOWN};
    analyze(&pass, fm_mix_analysis(mix), batch);
    fm_pass_close(&pass);
    fm_batch_free(batch);
}

/* Each core has its own length and its own working set. */
static fm_mix *random_mix(unsigned cores, uint64_t sets, unsigned ways, fm_scheme scheme,
                          size_t longest)
{
    fm_mix *mix = new_mix(sets, ways, scheme);
    for (uint64_t core = 0, seed = ways; core < cores; core++) {
        size_t count = longest / (1 + core % 3);
        for (size_t i = 0; i < count; i++)
            blocks[core][i] =
                random_below(&seed, 1 + random_below(&seed, sets * ways * (1 + core) / 2));
        add_program(mix, count);
    }
    return mix;
}

static ref_partition partition_of(const fm_sharing *sharing, unsigned cores)
{
    ref_partition partition = {.cores = cores};
    for (unsigned core = 0; core < cores; core++) {
        partition.private_ways[core] = sharing->private_ways[core];
        partition.group[core] = sharing->group[core];
        partition.shared_ways[sharing->group[core]] = sharing->pool_ways[core];
    }
    return partition;
}

/* The timing of docs/guide/partitioning.md, around the reference cache. */
static void assert_run_as_reference(const fm_mix *mix, const fm_sharing *sharing)
{
    ref_partition partition = partition_of(sharing, mix->cores);
    ref_partitioned *cache = ref_partitioned_new(
        &partition, mix->scheme == FM_COLUMN_CACHING ? REF_COLUMN : REF_MODIFIED_LRU, mix->sets);
    fm_co_run run;
    assert_true(fm_run_directly(mix, sharing, &run, &(fm_error){""}));
    uint64_t clocks[FM_CORES_MAX] = {0};
    uint64_t done[FM_CORES_MAX] = {0};
    uint64_t misses[FM_CORES_MAX] = {0};
    for (uint64_t bus_free = 0, ended = 0; ended < mix->cores;) {
        unsigned core = 0;
        for (unsigned other = 1; other < mix->cores; other++)
            core = clocks[other] < clocks[core] ? other : core;
        size_t count = mix->corunners[core].count;
        bool hit = ref_partitioned_access(
            cache, core, blocks[core][done[core] % count] + done[core] / count * mix->sets * 1000);
        uint64_t start = FM_MAX(clocks[core], bus_free);
        bus_free = start + 8;
        clocks[core] = start + (hit ? 21 : 221);
        misses[core] += !hit;
        if (++done[core] == count) {
            assert_int_equal(run.misses[core], misses[core]);
            assert_int_equal(run.cycles[core], clocks[core]);
            ended++;
        }
    }
    ref_partitioned_free(cache);
}

TEST(direct_runs_count_as_the_reference_under_both_schemes_and_on_every_path)
{
    static const fm_sharing_space SPACES[] = {{4, 8, false}, {2, 32, false}, {6, 7, false}};
    for (size_t i = 0; i < 2 * FM_COUNT(SPACES); i++) {
        fm_sharing_space space = SPACES[i / 2];
        fm_mix *mix = random_mix(space.cores, 3, space.ways, (fm_scheme)(i % 2), 600);
        fm_sharing *all = fm_sharings(space, &error);
        for (size_t each = 0;
             (double)each<fm_sharing_count(space); each += space.cores> 4 ? 37 : 1) {
            mix->isa = (fm_isa)(each % (fm_fastest_isa() + 1));
            assert_run_as_reference(mix, &all[each]);
        }
        free(all);
        free_mix(mix);
    }
}

TEST(the_spaces_have_their_published_sizes)
{
    fm_sharing_space space = {4, 8, false};
    assert_int_equal(fm_sharing_count(space), 3347);
    assert_int_equal(fm_sharing_count((fm_sharing_space){2, 4, false}), 13);
    assert_int_equal(fm_sharing_count((fm_sharing_space){2, 8, false}), 43);
    assert_int_equal(fm_sharing_count((fm_sharing_space){4, 8, true}), 35);
    assert_int_equal(fm_sharing_count((fm_sharing_space){6, 7, false}),
                     ref_partitions_all(6, 7, NULL));
    fm_sharing *all = fm_sharings(space, &error);
    size_t sizes[FM_BASELINE_COUNT] = {0};
    for (size_t i = 0; i < 3347; i++) {
        for (fm_baseline baseline = 0; baseline < FM_BASELINE_COUNT; baseline++)
            sizes[baseline] += fm_sharing_is(&all[i], space, baseline);
        for (size_t j = 0; j < i; j++)
            assert_true(memcmp(&all[i], &all[j], sizeof *all));
    }
    assert_memory_equal(sizes, ((size_t[]){1, 1, 35, 15, 81}), sizeof sizes);
    free(all);
}

TEST(the_reference_gives_the_published_examples)
{
    char bits[9];
    ref_partition three = {3, {3, 1, 2}, .shared_ways = {2}};
    ref_partition_vector(&three, 1, bits);
    assert_string_equal(bits, "00010011");

    /* a1 b1 b2 a2 b3 a1 */
    for (ref_scheme scheme = REF_MODIFIED_LRU; scheme <= REF_COLUMN; scheme++) {
        ref_partitioned *cache =
            ref_partitioned_new(&(ref_partition){2, {1, 1}, .shared_ways = {2}}, scheme, 1);
        for (const char *at = "a1b1b2a2b3"; *at; at += 2)
            ref_partitioned_access(cache, (unsigned)(at[0] - 'a'), (uint64_t)at[1]);
        assert_int_equal(ref_partitioned_access(cache, 0, '1'), scheme == REF_COLUMN);
        ref_partitioned_free(cache);
    }

    ref_capps_set set;
    ref_capps_profile((uint64_t[]){1, 5, 4, 2, 3, 3, 2, 1}, 8, 1, 8, &set);
    assert_int_equal(set.count[4], 1);
    assert_near(set.mean_reuse[4], 7.0, 0);
    assert_near(ref_capps_exposed(&(ref_capps_set){.count = {2, 1, 1}}, 4, 2, 2, 5), 2.2632, 5e-5);
}

TEST(the_published_model_equals_its_formulas)
{
    enum { CORES = 3, SETS = 4, WAYS = 6 };
    fm_mix *mix = random_mix(CORES, SETS, WAYS, FM_COLUMN_CACHING, 3000);
    ref_capps_set sets[CORES][SETS];
    ref_capps_input input = {
        CORES,           WAYS, SETS, .miss_cycles = 200, .request_cycles = 1, .reply_cycles = 3,
        .clock_ratio = 2};
    void *profiles[CORES];
    for (unsigned core = 0; core < CORES; core++) {
        ref_capps_profile(blocks[core], mix->corunners[core].count, SETS, WAYS, sets[core]);
        input.profiles[core] = sets[core];
        input.base_cycles[core] = 21 * (double)mix->corunners[core].count;
        profiles[core] = fm_model_published.profile(mix, &mix->corunners[core]);
    }
    fm_sharing_space space = {CORES, WAYS, false};
    fm_sharing *all = fm_sharings(space, &error);
    for (size_t i = 0; (double)i < fm_sharing_count(space); i++) {
        ref_partition partition = partition_of(&all[i], CORES);
        fm_co_run expected;
        fm_co_run run;
        ref_capps_solve(&input, &partition, expected.misses, expected.cycles);
        fm_model_run(&fm_model_published, mix, profiles, &all[i], &run);
        for (unsigned core = 0; core < CORES; core++) {
            double hits =
                fm_model_published.pool_hits(mix, profiles, &all[i], core, expected.cycles);
            assert_near(
                (double)fm_corunner_misses(&mix->corunners[core], all[i].private_ways[core]) - hits,
                ref_capps_misses(&input, &partition, core, expected.cycles), 1e-6);
            /* Where the iteration never settles, the two stop at different rounds. */
            assert_near(run.cycles[core] / expected.cycles[core], 1.0,
                        all[i].pool_ways[0] + all[i].pool_ways[1] ? 0.02 : 1e-9);
        }
    }
    for (unsigned core = 0; core < CORES; core++)
        free(profiles[core]);
    free(all);
    free_mix(mix);
}

TEST(the_model_of_windows_is_within_two_percent_of_direct_runs)
{
    fm_pool *pool = fm_pool_new(2, &error);
    for (fm_scheme scheme = 0; scheme <= FM_MODIFIED_LRU; scheme++) {
        fm_mix *mix = random_mix(3, 16, 6, scheme, STEPS_MAX);
        fm_search search = {&fm_model_windows, .checks = SIZE_MAX};
        assert_ok(fm_search_run(&search, mix, pool, &error));
        assert_int_equal(search.count, ref_partitions_all(3, 6, NULL));
        for (size_t i = 0; i < search.count; i++) {
            assert_near(search.ranked[i].estimated.mean / search.ranked[i].simulated.mean, 1.0,
                        0.02);
            assert_true(search.best->simulated.mean <= search.ranked[i].simulated.mean);
        }
        fm_search_release(&search);
        free_mix(mix);
    }
    fm_pool_free(pool);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(direct_runs_count_as_the_reference_under_both_schemes_and_on_every_path),
        cmocka_unit_test(the_spaces_have_their_published_sizes),
        cmocka_unit_test(the_reference_gives_the_published_examples),
        cmocka_unit_test(the_published_model_equals_its_formulas),
        cmocka_unit_test(the_model_of_windows_is_within_two_percent_of_direct_runs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
