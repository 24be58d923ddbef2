#include "sim/sampling/change.h"
#include "tests/support/test.h"

static fm_spread spread_of(const double *values, size_t count)
{
    fm_spread spread = {0};
    for (size_t i = 0; i < count; i++)
        fm_spread_add(&spread, values[i]);
    return spread;
}

/* Each side's mean has a relative variance of 1 / 3 / 100^2, with 2 degrees of freedom. The tables
 * give t = 2.776 for 4 degrees, 4.303 for 2, and 2.228 for 10. */
TEST(an_interval_is_that_of_students_tables)
{
    fm_spread base = spread_of((double[]){99, 100, 101}, 3);
    fm_spread next = spread_of((double[]){198, 200, 202}, 3);
    fm_change change = fm_change_between(&base, &next, (fm_variance){0}, 0.95);
    assert_near(change.change, 1.0, 1e-12);
    assert_near(change.high, 2 * exp(2.776 * sqrt(2.0 / 3) / 100) - 1, 1e-5);
    assert_near(change.low, 2 / exp(2.776 * sqrt(2.0 / 3) / 100) - 1, 1e-5);

    fm_spread single = spread_of((double[]){200}, 1);
    change = fm_change_between(&base, &single, (fm_variance){0}, 0.95);
    assert_near(change.high, 2 * exp(4.303 * sqrt(4.0 / 3) / 100) - 1, 1e-5);

    /* Three more such means' worth, with 6 degrees. */
    change = fm_change_between(&base, &next, (fm_variance){1e-4, 6}, 0.95);
    assert_near(change.high, 2 * exp(2.228 * sqrt(5.0 / 3) / 100) - 1, 1e-5);
}

TEST(one_run_a_side_and_no_misses_give_no_interval)
{
    fm_spread one = spread_of((double[]){100}, 1);
    fm_spread other = spread_of((double[]){300}, 1);
    fm_spread none = spread_of((double[]){0, 0}, 2);
    fm_change change = fm_change_between(&one, &other, (fm_variance){0}, 0.95);
    assert_true(change.change == 2 && isnan(change.low) && !fm_change_is_real(&change));
    change = fm_change_between(&none, &other, (fm_variance){0}, 0.95);
    assert_true(isnan(change.change) && isnan(change.high));
}

/* Nearly normal: the sum of twelve uniform numbers. */
static fm_spread draw_runs(uint64_t *seed, size_t count, double mean, double deviation)
{
    fm_spread spread = {0};
    while (count--) {
        double sum = -6;
        for (int i = 0; i < 12; i++)
            sum += (double)random_below(seed, 1 << 20) / (1 << 20);
        fm_spread_add(&spread, mean * (1 + deviation * sum));
    }
    return spread;
}

static double share_called_real(size_t new_runs, double change, double new_deviation)
{
    enum { TRIALS = 4000 };
    uint64_t seed = 1;
    double real = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        fm_spread base = draw_runs(&seed, 5, 1e6, 0.01);
        fm_spread next = draw_runs(&seed, new_runs, 1e6 * (1 + change), new_deviation);
        fm_change found = fm_change_between(&base, &next, (fm_variance){0}, 0.95);
        real += fm_change_is_real(&found);
    }
    return real / TRIALS;
}

TEST(one_null_change_in_twenty_is_called_real_and_nearly_every_true_one)
{
    assert_near(share_called_real(5, 0, 0.01), 0.045, 0.015);
    assert_near(share_called_real(5, 0, 0.05), 0.045, 0.015);
    assert_near(share_called_real(1, 0, 0.01), 0.045, 0.015);
    assert_true(share_called_real(5, 0.03, 0.01) > 0.95);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_interval_is_that_of_students_tables),
        cmocka_unit_test(one_run_a_side_and_no_misses_give_no_interval),
        cmocka_unit_test(one_null_change_in_twenty_is_called_real_and_nearly_every_true_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
