/* The probe's physical addresses, against stand-ins for the ways in which QEMU names a place. */
#include "capture/qemu/probe/addresses.h"
#include "tests/support/test.h"

#define GIGABYTE (UINT64_C(1) << 30)
#define RAM_IN_HOST UINT64_C(0x7f0000000000)
#define CARD UINT64_C(0xfebf0000)
#define CARD_MAPPED_AT UINT64_C(0x7e0000001000)
#define APIC UINT64_C(0xfee00000)

struct qemu_place {
    uint64_t is_io;
    uint64_t private_word;
    uint64_t reported;
};

bool qemu_plugin_hwaddr_is_io(const qemu_place *place)
{
    return place->is_io;
}

uint64_t qemu_plugin_hwaddr_phys_addr(const qemu_place *place)
{
    return place->reported;
}

static fm_card card = {.address = CARD,
                       .mapped_at = CARD_MAPPED_AT,
                       .call.kernel = {.code_start = 0xffffffff80f00000,
                                       .code_end = 0xffffffff81800000,
                                       .code_physical = 0xf00000}};

/* A guest of 6 GiB, whose agent's first write QEMU reports from `card_named` on. */
static void start(fm_addresses *addresses, uint64_t card_named)
{
    *addresses = (fm_addresses){
        .ram_size = 6 * GIGABYTE, .ram = FM_ARCHITECTURES[FM_X86_64].ram, .card = &card};
    fm_addresses_see_code(addresses, UINT64_C(0xffffffff81000000), RAM_IN_HOST + 0x1000000);
    uint64_t address;
    assert_int_equal(fm_locate(addresses, &(qemu_place){0, 0, 4096}, 4096, &address),
                     FM_PLACE_UNKNOWN);
    size_t here = offsetof(fm_card, here);
    assert_int_equal(fm_locate(addresses, &(qemu_place){0, 0, card_named + here},
                               CARD_MAPPED_AT + here, &address),
                     FM_PLACE_CARD);
    assert_int_equal(address, CARD + here);
}

/* As the probe does it: the fast way, and the general one if that gives no answer. */
static void expect(fm_addresses *addresses, qemu_place place, fm_place_kind kind, uint64_t physical)
{
    uint64_t address = fm_locate_in_ram(addresses, &place);
    assert_int_equal(
        address == FM_NOT_RAM ? fm_locate(addresses, &place, 0, &address) : FM_PLACE_RAM, kind);
    assert_int_equal(address, physical);
}

/* RAM has a hole from 2 GiB to 4 GiB. The private word is `skew` beyond the place in the host. */
static void expect_offsets_placed(fm_addresses *addresses, uint64_t skew)
{
    for (uint64_t offset = 0; offset < 6 * GIGABYTE; offset += 1 << 19)
        expect(addresses, (qemu_place){0, RAM_IN_HOST + offset + skew, offset}, FM_PLACE_RAM,
               offset < 2 * GIGABYTE ? offset : offset + 2 * GIGABYTE);
    expect(addresses, (qemu_place){1, 0x5500000000, APIC}, FM_PLACE_DEVICE, APIC);
}

TEST(offsets_become_physical_addresses_and_the_shortcut_is_taken)
{
    fm_addresses addresses;
    start(&addresses, 7 * GIGABYTE + CARD);
    expect_offsets_placed(&addresses, 0);
    assert_int_equal(addresses.naming, FM_NAMING_SHORTCUT);
}

TEST(a_private_structure_that_has_changed_costs_only_the_shortcut)
{
    fm_addresses addresses;
    start(&addresses, 7 * GIGABYTE + CARD);
    expect_offsets_placed(&addresses, 64);
    assert_int_equal(addresses.naming, FM_NAMING_OFFSETS);
}

/* Some releases do not mark a device's place as one. */
TEST(physical_addresses_are_told_apart_by_the_memory_map_alone)
{
    fm_addresses addresses;
    start(&addresses, CARD);
    static const struct {
        uint64_t address;
        fm_place_kind kind;
    } PLACES[] = {{2 * GIGABYTE - 1, FM_PLACE_RAM}, {2 * GIGABYTE, FM_PLACE_DEVICE},
                  {CARD + 0x4000, FM_PLACE_CARD},   {APIC, FM_PLACE_DEVICE},
                  {4 * GIGABYTE, FM_PLACE_RAM},     {8 * GIGABYTE - 1, FM_PLACE_RAM},
                  {8 * GIGABYTE, FM_PLACE_DEVICE}};
    for (size_t i = 0; i < sizeof PLACES / sizeof *PLACES; i++)
        expect(&addresses, (qemu_place){0, 0, PLACES[i].address}, PLACES[i].kind,
               PLACES[i].address);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(offsets_become_physical_addresses_and_the_shortcut_is_taken),
        cmocka_unit_test(a_private_structure_that_has_changed_costs_only_the_shortcut),
        cmocka_unit_test(physical_addresses_are_told_apart_by_the_memory_map_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
