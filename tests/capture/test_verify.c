#include "capture/verify.h"
#include "tests/support/test.h"

enum { WINDOW = 0x7000000, WRITES = 400 };

/* Two CPUs count from `start`, with `lost` writes of CPU 1 missing where the first buffer ends. */
static fm_verifier *verify(uint64_t start, uint64_t lost, unsigned cpu_count, bool *ok)
{
    static fm_verifier verifier;
    static fm_header header;
    header = (fm_header){.cpu_count = cpu_count, .counter_window = WINDOW};
    verifier = (fm_verifier){.header = &header};
    fm_batch *batch = fm_batch_new(&error);
    for (uint64_t i = 0; i < WRITES; i++) {
        if (i == WRITES / 2)
            fm_batch_add_event(batch, (fm_event){.type = FM_EVENT_BUFFER});
        for (uint8_t cpu = 0; cpu < 2; cpu++) {
            uint64_t write = start + i + (cpu == 1 && i >= WRITES / 2 ? lost : 0);
            uint64_t digit = 3 - write % 4;
            uint64_t address = WINDOW + 4096 * digit + (write / 4 >> 12 * digit) % 4096;
            fm_batch_add(batch, (fm_record){address, 1, FM_UNCACHED_WRITE, cpu});
            fm_batch_add(batch, (fm_record){address, 1, FM_WRITEBACK, cpu});
        }
    }
    analyze(&(fm_pass){.header = verifier.header}, fm_verifier_analysis(&verifier), batch);
    *ok = fm_verifier_finish(&verifier);
    fm_batch_free(batch);
    return &verifier;
}

TEST(consecutive_values_pass_even_from_mid_value_and_across_a_carry)
{
    bool ok;
    const fm_verifier *verifier = verify(4 * ((UINT64_C(1) << 36) - 50) + 1, 0, 2, &ok);
    assert_true(ok);
    assert_int_equal(verifier->cpus[1].values, WRITES / 4 - 1);
}

TEST(any_loss_is_one_break_that_names_buffer_and_cpu)
{
    const uint64_t losses[] = {
        1, 2, 3, 4, 5, 4 << 12, 4 << 24, UINT64_C(4) << 32, UINT64_C(4) << 36};
    for (size_t i = 0; i < FM_COUNT(losses); i++) {
        for (uint64_t start = 0; start < 4; start++) {
            bool ok;
            const fm_verifier *verifier = verify(start, losses[i], 2, &ok);
            assert_false(ok);
            assert_true(verifier->cpus[0].breaks == 0 && verifier->cpus[1].breaks == 1);
            assert_non_null(strstr(verifier->breaks.places[0].message, "buffer 2, CPU 1"));
        }
    }
}

TEST(a_cpu_that_never_counts_proves_nothing)
{
    bool ok;
    const fm_verifier *verifier = verify(0, 0, 3, &ok);
    assert_false(ok);
    assert_non_null(strstr(verifier->breaks.places[0].message, "CPU 2 never counted"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(consecutive_values_pass_even_from_mid_value_and_across_a_carry),
        cmocka_unit_test(any_loss_is_one_break_that_names_buffer_and_cpu),
        cmocka_unit_test(a_cpu_that_never_counts_proves_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
