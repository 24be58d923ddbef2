#include "sim/cache/hierarchy/coherent.h"
#include "tests/reference/mesi.h"
#include "tests/support/test.h"

static void check_against_reference(unsigned cpu_count, fm_geometry geometry)
{
    static const fm_kind ACCESSES[] = {
        [REF_CPU_FETCH] = FM_FETCH, [REF_CPU_LOAD] = FM_READ, [REF_CPU_STORE] = FM_WRITE};
    static const fm_kind BUS_KINDS[] = {[REF_BUS_FETCH] = FM_FETCH,
                                        [REF_BUS_READ] = FM_READ,
                                        [REF_BUS_READ_OWN] = FM_READ_OWN,
                                        [REF_BUS_WRITEBACK] = FM_WRITEBACK};
    fm_coherent system = {0};
    assert_ok(fm_coherent_init(&system, cpu_count, geometry, &error));
    ref_mesi *model = ref_mesi_new(cpu_count, geometry.size, geometry.line_size, geometry.ways);
    uint64_t seed = cpu_count;
    for (int i = 0; i < 200000; i++) {
        unsigned cpu = (unsigned)random_below(&seed, cpu_count);
        uint64_t line = random_below(&seed, 3 * geometry.size / geometry.line_size);
        ref_cpu_access access = (ref_cpu_access)random_below(&seed, 3);
        ref_bus_record expected[3];
        size_t count = ref_mesi_access(model, cpu, access, line * geometry.line_size, expected);
        fm_record bus[FM_BUS_RECORDS_MAX] = {0};
        bool hit = fm_coherent_hit(&system.caches[cpu], line, ACCESSES[access]);
        assert_int_equal(hit ? 0 : fm_coherent_miss(&system, cpu, line, ACCESSES[access], bus),
                         count);
        for (size_t k = 0; k < count; k++)
            assert_true(bus[k].address == expected[k].address && bus[k].cpu == expected[k].cpu &&
                        bus[k].kind == BUS_KINDS[expected[k].kind]);
    }
    ref_mesi_free(model);
    fm_coherent_release(&system);
}

TEST(private_caches_put_on_the_bus_what_the_reference_does)
{
    check_against_reference(1, (fm_geometry){1024, 32, 4});
    check_against_reference(4, (fm_geometry){1024, 32, 4});
    check_against_reference(3, (fm_geometry){512, 64, 1});
    check_against_reference(8, (fm_geometry){768, 16, 12});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(private_caches_put_on_the_bus_what_the_reference_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
