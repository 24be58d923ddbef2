/* The probe as a QEMU plugin: turns what the guest's CPUs do into physical accesses. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "capture/vm/probe/bus.h"
#include "capture/vm/probe/qemu_plugin.h"

enum { PAGE_BYTES = 4096 };

/* With nokaslr, the kernel's code at KERNEL_MAP + n is at physical address n. */
#define KERNEL_MAP UINT64_C(0xffffffff80000000)
#define KERNEL_MAP_BYTES (UINT64_C(512) << 20)

/* QEMU gives a plugin no context of its own. */
static fm_bus bus;
static struct {
    uint64_t ram_size;
    uint64_t plain_bytes; /* the less of a line and a page; 0 if QEMU's accesses are unfamiliar */
    _Atomic uintptr_t ram_in_host;
    _Atomic uint64_t card_offset; /* what QEMU calls the card's first byte */
    atomic_flag arming;
} guest = {.arming = ATOMIC_FLAG_INIT};

const int qemu_plugin_version = QEMU_PLUGIN_VERSION;

/* For memory, QEMU's "physical" address is an offset among its blocks, of which RAM is the first.
 * It knows nothing of the hole below 4 GiB. */
static uint64_t physical_of(uint64_t ram_offset)
{
    return ram_offset < FM_GUEST_LOW_MEMORY
               ? ram_offset
               : ram_offset - FM_GUEST_LOW_MEMORY + (UINT64_C(1) << 32);
}

static inline void access_line(unsigned cpu, uint64_t line, bool writes, fm_kind unless_write)
{
    if (!fm_coherent_hit(&bus.caches.caches[cpu], line, writes))
        fm_bus_miss(&bus, cpu, line, writes ? FM_WRITE : unless_write);
}

static inline void access_cached(unsigned cpu, uint64_t ram_offset, uint64_t size, fm_kind kind)
{
    uint64_t address = physical_of(ram_offset);
    uint64_t last = (address + size - 1) >> bus.line_bits;
    for (uint64_t line = address >> bus.line_bits; line <= last; line++)
        access_line(cpu, line, kind == FM_WRITE, kind);
}

/* The first write to memory that is not RAM is the agent's to `address`, which locates the card. */
static void access_card(unsigned cpu, uint64_t offset, unsigned size_bits, bool writes)
{
    if (!guest.card_offset && writes)
        guest.card_offset = offset - offsetof(fm_card, address);
    offset -= guest.card_offset;
    if (offset >= FERMATA_CARD_SIZE)
        return;
    if (writes && offset == offsetof(fm_card, tracing))
        fm_bus_set_tracing(&bus, true);
    else if (writes && offset == offsetof(fm_card, finished))
        fm_bus_set_tracing(&bus, false);
    else
        fm_bus_uncached(&bus, cpu, bus.card->address + offset, size_bits, writes);
    if (writes && offset == offsetof(fm_card, ack))
        fm_bus_ack_written(&bus, cpu);
}

/* `size` bytes, within a page. */
static inline void access_data(unsigned cpu, qemu_access access, uint64_t address, uint64_t size)
{
    const qemu_place *place = qemu_plugin_get_hwaddr(access, address);
    if (!place)
        return;
    uint64_t offset = qemu_plugin_hwaddr_phys_addr(place);
    bool writes = qemu_plugin_mem_is_store(access);
    if (qemu_plugin_hwaddr_is_io(place))
        fm_bus_uncached(&bus, cpu, offset, fm_log2(size), writes);
    else if (offset >= guest.ram_size)
        access_card(cpu, offset, fm_log2(size), writes);
    else
        access_cached(cpu, offset, size, writes ? FM_WRITE : FM_READ);
}

static uint64_t bytes_in_page(uint64_t address, uint64_t size)
{
    return FM_MIN(size, PAGE_BYTES - address % PAGE_BYTES);
}

__attribute__((noinline)) static void access_anything(unsigned cpu, qemu_access access,
                                                      uint64_t address)
{
    uint64_t size = UINT64_C(1) << qemu_plugin_mem_size_shift(access);
    uint64_t first = bytes_in_page(address, size);
    access_data(cpu, access, address, first);
    if (first < size)
        access_data(cpu, access, address + first, size - first);
}

/* Nearly every access is to one line of RAM, within a page. */
static void on_access(unsigned cpu, qemu_access access, uint64_t address, void *unused)
{
    (void)unused;
    const qemu_place *place = qemu_plugin_get_hwaddr(access, address);
    uint64_t offset = (place ? qemu_place_in_host(place) : 0) -
                      atomic_load_explicit(&guest.ram_in_host, memory_order_relaxed);
    uint64_t last = offset + fm_mask(qemu_access_size_shift(access));
    if (place && offset < guest.ram_size && (offset ^ last) < guest.plain_bytes)
        access_line(cpu, physical_of(offset) >> bus.line_bits, qemu_access_is_store(access),
                    FM_READ);
    else
        access_anything(cpu, access, address);
}

/* A block of code travels in its callback's pointer, since nothing says when to free anything.
 * Lines are at least 16 bytes, so it is placed to 16. */
enum { GRAIN_BITS = 4, GRAINS_BITS = 9, INSTRUCTIONS_BITS = 10 };

static void on_block(unsigned cpu, void *data)
{
    uintptr_t packed = (uintptr_t)data;
    uint64_t size = (packed >> INSTRUCTIONS_BITS & fm_mask(GRAINS_BITS)) << GRAIN_BITS;
    uint64_t offset = (packed >> (INSTRUCTIONS_BITS + GRAINS_BITS) << GRAIN_BITS) -
                      atomic_load_explicit(&guest.ram_in_host, memory_order_relaxed);
    fm_bus_cpu *self = &bus.cpus[cpu];
    uint64_t before = atomic_load_explicit(&self->instructions, memory_order_relaxed);
    atomic_store_explicit(&self->running, true, memory_order_relaxed);
    if (offset < guest.ram_size)
        access_cached(cpu, offset, size, FM_FETCH);
    atomic_store_explicit(&self->instructions, before + (packed & fm_mask(INSTRUCTIONS_BITS)),
                          memory_order_release);
    if (atomic_load_explicit(&bus.pace, memory_order_relaxed) != FM_PACE_FREE)
        fm_bus_give_way(&bus, cpu);
}

static void on_translation(qemu_id id, qemu_block *block)
{
    (void)id;
    size_t count = qemu_plugin_tb_n_insns(block);
    uint64_t size = 0;
    for (size_t i = 0; i < count; i++) {
        qemu_instruction *instruction = qemu_plugin_tb_get_insn(block, i);
        size += qemu_plugin_insn_size(instruction);
        qemu_plugin_register_vcpu_mem_cb(instruction, on_access, QEMU_CALLBACK_NO_REGISTERS,
                                         QEMU_MEMORY_READS_AND_WRITES, NULL);
    }
    const qemu_instruction *first = qemu_plugin_tb_get_insn(block, 0);
    uint64_t address = qemu_plugin_insn_vaddr(first);
    uintptr_t in_host = (uintptr_t)qemu_plugin_insn_haddr(first);
    if (!guest.ram_in_host && address - KERNEL_MAP < KERNEL_MAP_BYTES)
        guest.ram_in_host = in_host - (address - KERNEL_MAP);
    /* The tail of an instruction that runs into the next page is fetched with the next block. */
    uintptr_t last = in_host + bytes_in_page(address, FM_MAX(size, 1)) - 1;
    uintptr_t grains = (last >> GRAIN_BITS) - (in_host >> GRAIN_BITS) + 1;
    uintptr_t packed = (in_host >> GRAIN_BITS << GRAINS_BITS | grains) << INSTRUCTIONS_BITS | count;
    qemu_plugin_register_vcpu_tb_exec_cb(block, on_block, QEMU_CALLBACK_NO_REGISTERS,
                                         (void *)packed); /* NOLINT(performance-no-int-to-ptr) */
}

static void on_idle(qemu_id id, unsigned cpu);

static void on_reset(qemu_id id)
{
    qemu_plugin_register_vcpu_idle_cb(id, on_idle);
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    bus.card->armed = 1;
}

static void on_idle(qemu_id id, unsigned cpu)
{
    bus.cpus[cpu].running = false;
    if (bus.card->arm && !atomic_flag_test_and_set(&guest.arming))
        qemu_plugin_reset(id, on_reset);
}

/* The launcher passes every setting as NAME=NUMBER. */
static uint64_t setting(char **arguments, int count, const char *name)
{
    size_t length = strlen(name);
    for (int i = 0; i < count; i++)
        if (strncmp(arguments[i], name, length) == 0 && arguments[i][length] == '=')
            return strtoull(arguments[i] + length + 1, NULL, 10);
    return 0;
}

static bool accesses_are_familiar(void)
{
    bool familiar = true;
    for (qemu_access access = 0; access >> QEMU_ACCESS_BITS == 0; access++)
        familiar &= qemu_access_size_shift(access) == qemu_plugin_mem_size_shift(access) &&
                    qemu_access_is_store(access) == qemu_plugin_mem_is_store(access);
    return familiar;
}

static bool install(const qemu_info *info, int count, char **arguments, fm_error *error)
{
    if (info->version != QEMU_PLUGIN_VERSION || !info->whole_system)
        return fm_fail(error,
                       "this QEMU has plugin interface %d, but the probe needs interface "
                       "%d, as in Debian 12's qemu-system-x86_64 7.2",
                       info->version, QEMU_PLUGIN_VERSION);
    guest.ram_size = setting(arguments, count, "ram");
    if (accesses_are_familiar())
        guest.plain_bytes = FM_MIN(setting(arguments, count, "line"), PAGE_BYTES);
    fm_bus_setup setup = {
        .cpu_count = (unsigned)info->cpu_count,
        .capacity = (uint32_t)setting(arguments, count, "capacity"),
        .stall = setting(arguments, count, "stall"),
        .link = (int)setting(arguments, count, "link"),
        .card_memory = (int)setting(arguments, count, "card"),
        .interrupt = (int)setting(arguments, count, "interrupt"),
    };
    return fm_geometry_make(&setup.private_cache, setting(arguments, count, "size"),
                            setting(arguments, count, "line"), setting(arguments, count, "ways"),
                            error) &&
           fm_bus_init(&bus, &setup, error) && fm_bus_serve_link(&bus, error);
}

int qemu_plugin_install(qemu_id id, const qemu_info *info, int count, char **arguments)
{
    fm_error error;
    if (!install(info, count, arguments, &error)) {
        fprintf(stderr, "probe: %s\n", error.message);
        return -1;
    }
    qemu_plugin_register_vcpu_idle_cb(id, on_idle);
    return 0;
}
