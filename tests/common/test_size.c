#include "common/size.h"
#include "tests/support/test.h"

TEST(sizes_take_binary_units_in_any_spelling)
{
    static const char *const SPELLINGS[] = {"8388608", "0.0078125G", "8M",   "8m",
                                            "8MB",     "8MiB",       "8mib", "8192K"};
    for (size_t i = 0; i < FM_COUNT(SPELLINGS); i++) {
        uint64_t size;
        assert_ok(fm_size_parse(SPELLINGS[i], &size, &error));
        assert_int_equal(size, 8388608);
    }
}

TEST(what_is_no_size_is_refused)
{
    static const char *const TEXTS[] = {"", "-1", "1.3K", "8X", "M", "8Mi", "16777216T", " 8"};
    uint64_t size;
    for (size_t i = 0; i < FM_COUNT(TEXTS); i++)
        assert_fails(fm_size_parse(TEXTS[i], &size, &error), "is not a size");
}

TEST(a_range_is_its_powers_of_two_and_repeats_are_dropped)
{
    fm_size_list list;
    assert_ok(fm_size_list_parse("3,1K-4K,2048", &list, &error));
    const uint64_t expected[] = {3, 1024, 2048, 4096};
    assert_int_equal(list.count, FM_COUNT(expected));
    assert_memory_equal(list.values, expected, sizeof expected);
    assert_fails(fm_size_list_parse("4K-1K", &list, &error), "not a range");
    assert_fails(fm_size_list_parse("3-8", &list, &error), "not a range");
    assert_fails(fm_size_list_parse("1,", &list, &error), "not a list");
}

TEST(numbers_print_exactly)
{
    assert_string_equal(fm_size_text(1536 << 10).text, "1536K");
    assert_string_equal(fm_size_text(0).text, "0");
    assert_string_equal(fm_count_text(999).text, "999");
    assert_string_equal(fm_count_text(UINT64_MAX).text, "18,446,744,073,709,551,615");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sizes_take_binary_units_in_any_spelling),
        cmocka_unit_test(what_is_no_size_is_refused),
        cmocka_unit_test(a_range_is_its_powers_of_two_and_repeats_are_dropped),
        cmocka_unit_test(numbers_print_exactly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
