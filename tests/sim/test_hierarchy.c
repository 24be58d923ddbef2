#include "sim/analyses/per_cpu.h"
#include "sim/analyses/shared.h"
#include "sim/analyses/table.h"
#include "tests/reference/belady.h"
#include "tests/reference/cache.h"
#include "tests/reference/hierarchy/hierarchy.h"
#include "tests/support/test.h"

static const fm_header NOTHING_KNOWN;
static const fm_policy *const POLICIES[] = {&fm_policy_lru,  &fm_policy_fifo,  &fm_policy_random,
                                            &fm_policy_plru, &fm_policy_srrip, &fm_policy_drrip};

/* Reuse at every distance, and so sharing too. The last tenth has cleans and invalidates. */
static fm_batch *random_trace(uint64_t seed, size_t count, unsigned cpus, bool control)
{
    static const uint8_t KINDS[] = {FM_FETCH, FM_FETCH, FM_READ,     FM_READ,      FM_READ,
                                    FM_WRITE, FM_WRITE, FM_READ_OWN, FM_WRITEBACK, FM_IO_READ};
    fm_batch *batch = fm_batch_new(&error);
    uint8_t cpu = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t distance = UINT64_C(1) << random_below(&seed, 11);
        uint64_t address = i && random_below(&seed, 5)
                               ? batch->addresses[i - 1 - random_below(&seed, FM_MIN(i, distance))]
                               : random_below(&seed, 1 << 14) | random_below(&seed, 2) << 63;
        if (random_below(&seed, 4) == 0)
            cpu = (uint8_t)random_below(&seed, cpus);
        fm_record record = {address,
                            (uint16_t)(random_below(&seed, 8) ? 1 : random_below(&seed, 99)),
                            KINDS[random_below(&seed, FM_COUNT(KINDS))], cpu};
        if (control && i > count / 10 * 9 && random_below(&seed, 16) == 0)
            record.kind = random_below(&seed, 2) ? FM_CLEAN : FM_INVALIDATE;
        if (fm_kind_is_control(record.kind) && random_below(&seed, 8) == 0)
            record.size = 0;
        fm_batch_add(batch, record);
    }
    return batch;
}

static ref_hierarchy *run_reference(const ref_hierarchy_setup *setup, const fm_batch *batch)
{
    ref_hierarchy *model = ref_hierarchy_new(setup);
    for (size_t i = 0; i < batch->count; i++) {
        fm_record record = fm_batch_record(batch, i);
        ref_kind kind = record.kind == FM_CLEAN        ? REF_H_CLEAN
                        : record.kind == FM_INVALIDATE ? REF_H_INVALIDATE
                                                       : (ref_kind)record.kind;
        if (record.kind != FM_IO_READ)
            ref_hierarchy_access(model, record.cpu, kind, record.address, record.size);
    }
    return model;
}

static ref_level_setup random_level(uint64_t *seed, unsigned level)
{
    static const uint32_t WAYS[] = {1, 2, 3, 4, 8, 32, 40};
    ref_level_setup setup = {.line_size = 16U << random_below(seed, 2) * (1 + level / 2),
                             .ways = WAYS[random_below(seed, FM_COUNT(WAYS))],
                             .policy = (ref_replacement)random_below(seed, FM_COUNT(POLICIES)),
                             .write_through = random_below(seed, 4) == 0,
                             .no_allocate = random_below(seed, 4) == 0,
                             .inclusion =
                                 level < REF_L2 ? 0 : (ref_inclusion)random_below(seed, 3)};
    uint64_t sets = 1 + random_below(seed, (16U << level) / setup.ways + 1);
    setup.size =
        setup.line_size * setup.ways * (random_below(seed, 2) ? sets : 1U << fm_log2(sets));
    return setup;
}

static fm_cache_setup level_of(ref_level_setup setup, bool causes, uint32_t seed)
{
    return (fm_cache_setup){{setup.size, setup.line_size, setup.ways},
                            POLICIES[setup.policy],
                            seed,
                            setup.write_through,
                            setup.no_allocate ? FM_NO_ALLOCATE : FM_ALLOCATE,
                            (fm_inclusion)setup.inclusion,
                            .finds_causes = causes};
}

static void assert_level(const fm_cache *level, ref_level_counts expected)
{
    fm_use_counts uses = fm_cache_uses(&level->counts);
    assert_int_equal(uses.reads + uses.writes, expected.references);
    assert_int_equal(uses.read_misses + uses.write_misses, expected.misses);
    assert_int_equal(uses.writes, expected.write_references);
    assert_int_equal(uses.write_misses, expected.write_misses);
    assert_int_equal(level->counts.writebacks, expected.writebacks);
    assert_int_equal(fm_cache_dirty_lines(level), expected.dirty_at_end);
    uint64_t causes[] = {expected.compulsory, expected.capacity, expected.conflict,
                         expected.coherence};
    for (unsigned cause = 0; level->setup.finds_causes && cause < FM_CAUSE_COUNT; cause++) {
        uint64_t misses = 0;
        for (unsigned kind = 0; kind < FM_REFERENCE_KINDS; kind++)
            misses += level->counts.kinds[0][kind].causes[cause];
        assert_int_equal(misses, causes[cause]);
    }
}

static void assert_hierarchy(const fm_shared *shared, const ref_hierarchy *model)
{
    const fm_cpus *cpus = fm_shared_cpus(shared, 0);
    for (unsigned cpu = 0; cpus && cpu < cpus->count; cpu++) {
        for (unsigned level = 0; level < FM_PRIVATE_LEVELS; level++)
            assert_level(&cpus->all[cpu]->levels[level], ref_hierarchy_counts(model, level, cpu));
        ref_coherence_counts expected = ref_hierarchy_coherence(model, cpu);
        assert_memory_equal(&cpus->all[cpu]->counts, &expected, sizeof expected);
    }
    ref_level_counts expected = ref_hierarchy_counts(model, REF_SHARED, 0);
    fm_cache_totals counts = fm_shared_result(shared, 0).counts;
    assert_int_equal(counts.references, expected.references);
    assert_int_equal(counts.misses, expected.misses);
    assert_int_equal(counts.writebacks, expected.writebacks);
    assert_int_equal(counts.dirty_at_end, expected.dirty_at_end);
    if (fm_shared_cache(shared, 0))
        assert_level(fm_shared_cache(shared, 0), expected);
}

/* Returns false if the draw is contradictory. */
static bool check_random_hierarchy(uint64_t seed, const fm_batch *batch, fm_pool *pool)
{
    ref_hierarchy_setup setup = {.cpus = 3, (ref_protocol)(seed % 5), (uint32_t)seed};
    fm_hierarchy_options options = {.cpus.protocol = (fm_protocol)setup.protocol};
    bool causes = random_below(&seed, 2);
    unsigned present = (unsigned[]){8, 10, 11, 14, 15, 14, 15}[random_below(&seed, 7)];
    for (unsigned level = 0; level < REF_LEVELS; level++) {
        if (present >> level & 1)
            setup.levels[level] = random_level(&seed, level);
        *(level == REF_SHARED ? &options.shared : &options.cpus.levels[level]) =
            level_of(setup.levels[level], causes, setup.seed);
    }
    fm_shared_options whole = {{&options.shared.geometry, 1, .policy_count = 1,
                                .policies = {options.shared.policy}, .seed = setup.seed},
                               .hierarchy = options};
    if (!fm_shared_check(&whole, &NOTHING_KNOWN, &error))
        return false;
    fm_pass pass = {&NOTHING_KNOWN, .pool = pool};
    ref_hierarchy *model = run_reference(&setup, batch);
    assert_hierarchy(analyze(&pass, fm_shared_analysis(&whole), batch), model);
    ref_hierarchy_free(model);
    fm_pass_close(&pass);
    return true;
}

TEST(random_hierarchies_count_as_the_reference_under_every_policy_and_protocol)
{
    fm_pool *pool = fm_pool_new(1, &error);
    fm_batch *batch = random_trace(1, 4000, 3, true);
    unsigned sound = 0;
    for (uint64_t seed = 0; seed < 2500; seed++)
        sound += check_random_hierarchy(seed, batch, pool);
    assert_between(sound, 400, 2400);
    fm_batch_free(batch);
    fm_pool_free(pool);
}

static void check_per_cpu(unsigned cpus, bool counts_bus)
{
    static const fm_geometry SHAPES[] = {{16, 16, 1},   {64, 16, 4},   {256, 16, 1}, {512, 16, 2},
                                         {768, 16, 3},  {4096, 16, 8}, {128, 4, 2},  {2048, 64, 32},
                                         {4096, 64, 4}, {960, 32, 2}};
    fm_pool *pool = fm_pool_new(2, &error);
    fm_batch *batch = random_trace(cpus, 12000, cpus, true);
    fm_per_cpu_options options = {{SHAPES, FM_COUNT(SHAPES), .isa = fm_fastest_isa()},
                                  .counts_bus = counts_bus};
    fm_pass pass = {&NOTHING_KNOWN, .pool = pool};
    const fm_per_cpu *sweep = analyze(&pass, fm_per_cpu_analysis(&options), batch);
    assert_int_equal(fm_per_cpu_count(sweep), cpus);
    for (size_t i = 0; i < FM_COUNT(SHAPES); i++) {
        ref_hierarchy_setup setup = {.cpus = cpus};
        setup.levels[REF_L1D] = setup.levels[REF_SHARED] = (ref_level_setup){
            SHAPES[i].size, SHAPES[i].line_size, SHAPES[i].ways, .policy = REF_H_LRU};
        ref_hierarchy *model = run_reference(&setup, batch);
        for (unsigned cpu = 0; cpu < cpus; cpu++) {
            ref_level_counts expected = ref_hierarchy_counts(model, REF_L1D, cpu);
            fm_cpu_result result = fm_per_cpu_result(sweep, i, cpu);
            assert_int_equal(result.uses.reads, expected.references - expected.write_references);
            assert_int_equal(result.uses.writes, expected.write_references);
            assert_int_equal(result.uses.read_misses, expected.misses - expected.write_misses);
            assert_int_equal(result.uses.write_misses, expected.write_misses);
            assert_int_equal(result.writebacks, expected.writebacks);
            assert_int_equal(result.dirty_at_end, expected.dirty_at_end);
        }
        ref_hierarchy_free(model);
    }
    fm_pass_close(&pass);
    fm_batch_free(batch);
    fm_pool_free(pool);
}

TEST(the_one_pass_counts_as_the_reference_for_few_cpus_and_for_many)
{
    check_per_cpu(4, false);
    check_per_cpu(4, true);
    check_per_cpu(100, false);
}

TEST(the_optimum_misses_as_belady_does_by_looking_ahead)
{
    enum { COUNT = 6000 };
    static const fm_geometry SHAPES[] = {{256, 16, 1}, {512, 16, 2}, {960, 16, 5}, {1024, 16, 64}};
    static uint64_t lines[COUNT];
    static bool writes[COUNT];
    fm_batch *batch = random_trace(3, COUNT, 1, false);
    for (size_t i = 0; i < COUNT; i++) {
        lines[i] = batch->addresses[i] / 16;
        writes[i] = batch->kinds[i] == FM_WRITE;
        batch->kinds[i] = writes[i] ? FM_WRITE : FM_READ;
        batch->sizes[i] = 1;
    }
    fm_pool *pool = fm_pool_new(2, &error);
    fm_shared_options options = {
        .sweep = {SHAPES, FM_COUNT(SHAPES), .policy_count = 1, .policies = {&fm_policy_opt}}};
    fm_pass pass = {&NOTHING_KNOWN, .pool = pool};
    const fm_shared *shared = analyze(&pass, fm_shared_analysis(&options), batch);
    for (size_t i = 0; i < FM_COUNT(SHAPES); i++) {
        uint64_t misses;
        uint64_t dirtied;
        ref_belady(lines, writes, COUNT, fm_set_count(SHAPES[i]), SHAPES[i].ways, &misses,
                   &dirtied);
        assert_int_equal(fm_shared_result(shared, i).counts.misses, misses);
        assert_int_equal(fm_shared_result(shared, i).counts.writebacks, dirtied);
    }
    fm_pass_close(&pass);
    fm_pool_free(pool);
    fm_batch_free(batch);
}

TEST(each_point_of_the_curve_is_a_fully_associative_cache)
{
    fm_batch *batch = random_trace(4, 30000, 1, false);
    fm_listed_options options = {.lines = {1, {8}}};
    for (uint64_t lines = 1; lines < 6000; lines = 3 * lines + 1)
        options.sizes.values[options.sizes.count++] = 8 * lines;
    fm_pass pass = {.header = &NOTHING_KNOWN};
    const void *curve =
        analyze(&pass, (fm_analysis){&fm_curve_analysis, .options = &options}, batch);
    for (size_t point = 0; point < options.sizes.count; point++) {
        uint32_t lines = (uint32_t)options.sizes.values[point] / 8;
        fm_row row;
        assert_true(fm_curve_analysis.result(curve, point, &row));
        ref_cache *cache = ref_cache_new(8 * lines, 8, lines);
        for (size_t i = 0; i < batch->count; i++)
            if (batch->kinds[i] != FM_IO_READ)
                ref_cache_access(cache, REF_READ, batch->addresses[i], batch->sizes[i]);
        assert_int_equal(row.cells[4].count, ref_cache_counts(cache).references);
        assert_int_equal(row.cells[5].count, ref_cache_counts(cache).misses);
        ref_cache_free(cache);
    }
    fm_pass_close(&pass);
    fm_batch_free(batch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_hierarchies_count_as_the_reference_under_every_policy_and_protocol),
        cmocka_unit_test(the_one_pass_counts_as_the_reference_for_few_cpus_and_for_many),
        cmocka_unit_test(the_optimum_misses_as_belady_does_by_looking_ahead),
        cmocka_unit_test(each_point_of_the_curve_is_a_fully_associative_cache),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
