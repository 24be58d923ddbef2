#include "sim/analyses/shared.h"
#include "tests/reference/cold_start.h"
#include "tests/support/test.h"

/* The addresses are a time sample, in intervals with a gap between each two. */
static fm_result treat(const uint64_t *addresses, size_t count, size_t interval,
                       fm_geometry geometry, fm_treatment treatment, fm_isa isa)
{
    fm_batch *batch = fm_batch_new(&error);
    for (size_t i = 0; i < count; i++) {
        if (i > 0 && i % interval == 0)
            fm_batch_add_event(
                batch,
                (fm_event){.type = FM_EVENT_GAP, .cause = FM_GAP_SKIPPED, .lost = 9 * interval});
        if (i % 7 == 0)
            fm_batch_add(batch, (fm_record){0, 1, FM_UNCACHED_READ, 0});
        fm_batch_add(batch, (fm_record){addresses[i], 1, FM_READ, 0});
    }
    fm_pool *pool = fm_pool_new(1, &error);
    fm_header header = {.interval = interval};
    fm_shared_options options = {
        {.geometries = &geometry, .geometry_count = 1, .isa = isa}, 0.95, .treatment = treatment};
    fm_pass pass = {&header, .pool = pool};
    fm_result result = fm_shared_result(analyze(&pass, fm_shared_analysis(&options), batch), 0);
    fm_pass_close(&pass);
    fm_pool_free(pool);
    fm_batch_free(batch);
    return result;
}

static double rate_of_lines(const char *lines, uint32_t ways, fm_treatment treatment)
{
    uint64_t addresses[32];
    for (size_t i = 0; lines[i]; i++)
        addresses[i] = 16 * (uint64_t)(lines[i] - '0');
    return treat(addresses, strlen(lines), 12, (fm_geometry){64, 16, ways}, treatment,
                 fm_fastest_isa())
        .miss_rate;
}

/* Four frames in two sets, and two intervals of twelve. In the first, 10 miss, 6 of them in full
 * sets; the victims were dead for 20 references in all and the hits live for 6, so d = mu = 50/59.
 * In the second, 7 miss, only 3 of them in full sets, so d = mu = 0.7. */
TEST(each_treatment_gives_what_was_worked_out_on_paper)
{
    static const char LINES[] = "020412301543"
                                "344606137622";
    assert_near(rate_of_lines(LINES, 2, FM_COLD), 17.0 / 24, 1e-12);
    assert_near(rate_of_lines(LINES, 2, FM_HALF), 8.0 / 12, 1e-12);
    assert_near(rate_of_lines(LINES, 2, FM_PRIME), 8.0 / 10, 1e-12);
    assert_near(rate_of_lines(LINES, 2, FM_STITCH), 15.0 / 24, 1e-12);
    assert_near(rate_of_lines(LINES, 2, FM_INITMR), (6 + 4 * 50.0 / 59 + 3 + 4 * 0.7) / 24, 1e-12);
    assert_near(rate_of_lines("02042", 2, FM_INITMR), 17.0 / 5 / 5, 1e-12);
    assert_near(rate_of_lines("0", 2, FM_INITMR), 0.35, 1e-12);
    assert_near(rate_of_lines("010234", 4, FM_PRIME), 1.0, 1e-12);
    assert_near(rate_of_lines("02042", 1, FM_PRIME), 1.0 / 3, 1e-12);
    assert_true(isnan(rate_of_lines("01", 2, FM_PRIME)));
}

TEST(every_path_treats_random_traces_as_the_reference_does)
{
    enum { COUNT = 20000, INTERVAL = 1500 };
    static const fm_geometry CACHES[] = {{64, 16, 1},    {128, 16, 2},   {192, 16, 3},
                                         {256, 16, 4},   {512, 16, 8},   {1024, 16, 16},
                                         {16384, 16, 1}, {65536, 32, 2}, {32768, 16, 8}};
    static uint64_t addresses[COUNT];
    uint64_t seed = 1;
    for (size_t i = 0; i < COUNT; i++)
        addresses[i] = random_below(&seed, UINT64_C(64) << random_below(&seed, 12));
    for (const fm_geometry *cache = CACHES; cache < CACHES + FM_COUNT(CACHES); cache++) {
        ref_tally expected[REF_TREATMENTS];
        ref_cold_start(addresses, COUNT, INTERVAL, cache->size, cache->line_size, cache->ways,
                       expected);
        for (fm_isa isa = 0; isa <= fm_fastest_isa(); isa++) {
            for (fm_treatment treatment = 0; treatment < FM_TREATMENT_COUNT; treatment++) {
                /* A larger cache keeps a clock for each unit of its sets, so its d differs a
                 * little. */
                double tolerance =
                    treatment == FM_INITMR && cache->size / cache->ways > 64 ? 0.01 : 1e-12;
                fm_result result = treat(addresses, COUNT, INTERVAL, *cache, treatment, isa);
                assert_int_equal(result.counts.references,
                                 (uint64_t)expected[treatment].references);
                if (result.counts.references)
                    assert_near(result.miss_rate,
                                expected[treatment].misses / expected[treatment].references,
                                tolerance);
            }
        }
    }
}

/* Rates of 1/10 and 3/10 have a standard error of 1/10, less the finite-population factor. */
TEST(the_interval_of_a_ratio_and_of_a_weighted_total_are_the_textbooks)
{
    fm_ratio ratio = {0};
    fm_ratio_add(&ratio, 1, 10);
    assert_true(isnan(fm_ratio_estimate(&ratio, 0.19, 0.95).margin));
    fm_ratio_add(&ratio, 3, 10);
    assert_near(fm_ratio_estimate(&ratio, 0.19, 0.95).margin, 12.7062 * 0.1 * 0.9, 1e-4);

    /* The shares are 8 and 16 with weights 1/2 and 3/4, so their mean is 12.8 and their
     * squares 19.2. */
    fm_set_group_total total = {0};
    fm_set_group_total_add(&total, 100, 1);
    fm_set_group_total_add(&total, 4, 0.5);
    fm_set_group_total_add(&total, 4, 0.25);
    assert_near(fm_set_group_total_estimate(&total, 0.95).value, 124.0, 1e-12);
    assert_near(fm_set_group_total_estimate(&total, 0.95).margin, 12.7062 * sqrt(2 * 19.2), 1e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_treatment_gives_what_was_worked_out_on_paper),
        cmocka_unit_test(every_path_treats_random_traces_as_the_reference_does),
        cmocka_unit_test(the_interval_of_a_ratio_and_of_a_weighted_total_are_the_textbooks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
