/* Turns what the CPUs of a whole machine do into accesses at physical addresses. */
#include "capture/vm/probe/plugin.h"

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

/* For memory, QEMU's "physical" address is an offset among its blocks, of which RAM is the first.
 * It knows nothing of the hole below 4 GiB. */
static uint64_t physical_of(uint64_t ram_offset)
{
    return ram_offset < FM_GUEST_LOW_MEMORY
               ? ram_offset
               : ram_offset - FM_GUEST_LOW_MEMORY + (UINT64_C(1) << 32);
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

static void access_direct(unsigned cpu, qemu_access access, uint64_t address, uint64_t size)
{
    if (qemu_access_is_load(access))
        fm_bus_direct(&bus, cpu, address, size, FM_READ);
    if (qemu_plugin_mem_is_store(access))
        fm_bus_direct(&bus, cpu, address, size, FM_WRITE);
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
    else if (fm_bus_has_caches(&bus))
        fm_bus_cached(&bus, cpu, physical_of(offset), size, writes ? FM_WRITE : FM_READ);
    else
        access_direct(cpu, access, physical_of(offset), size);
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
        fm_bus_line(&bus, cpu, physical_of(offset) >> bus.line_bits, qemu_access_is_store(access),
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
        fm_bus_cached(&bus, cpu, physical_of(offset), size, FM_FETCH);
    atomic_store_explicit(&self->instructions, before + (packed & fm_mask(INSTRUCTIONS_BITS)),
                          memory_order_release);
    if (atomic_load_explicit(&bus.pace, memory_order_relaxed) != FM_PACE_FREE)
        fm_bus_give_way(&bus, cpu);
}

static void locate_ram(uint64_t code_address, uintptr_t in_host)
{
    if (!guest.ram_in_host && code_address - KERNEL_MAP < KERNEL_MAP_BYTES)
        guest.ram_in_host = in_host - (code_address - KERNEL_MAP);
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
    locate_ram(address, in_host);
    /* The tail of an instruction that runs into the next page is fetched with the next block. */
    uintptr_t last = in_host + bytes_in_page(address, FM_MAX(size, 1)) - 1;
    uintptr_t grains = (last >> GRAIN_BITS) - (in_host >> GRAIN_BITS) + 1;
    uintptr_t packed = (in_host >> GRAIN_BITS << GRAINS_BITS | grains) << INSTRUCTIONS_BITS | count;
    qemu_plugin_register_vcpu_tb_exec_cb(block, on_block, QEMU_CALLBACK_NO_REGISTERS,
                                         (void *)packed); /* NOLINT(performance-no-int-to-ptr) */
}

/* Without caches every reference is recorded, so there is no fast path. */
static void on_direct_access(unsigned cpu, qemu_access access, uint64_t address, void *unused)
{
    (void)unused;
    access_anything(cpu, access, address);
}

static void on_instruction(unsigned cpu, void *packed)
{
    uint64_t offset = fm_instruction_address(packed) -
                      atomic_load_explicit(&guest.ram_in_host, memory_order_relaxed);
    if (offset < guest.ram_size)
        fm_bus_direct(&bus, cpu, physical_of(offset), fm_instruction_length(packed), FM_FETCH);
}

/* QEMU does not say where the tail of an instruction is that runs into the next page. */
static void on_direct_translation(qemu_id id, qemu_block *block)
{
    (void)id;
    for (size_t i = 0; i < qemu_plugin_tb_n_insns(block); i++) {
        qemu_instruction *instruction = qemu_plugin_tb_get_insn(block, i);
        uint64_t address = qemu_plugin_insn_vaddr(instruction);
        uintptr_t in_host = (uintptr_t)qemu_plugin_insn_haddr(instruction);
        uint64_t length = bytes_in_page(address, FM_MAX(qemu_plugin_insn_size(instruction), 1));
        locate_ram(address, in_host);
        qemu_plugin_register_vcpu_insn_exec_cb(instruction, on_instruction,
                                               QEMU_CALLBACK_NO_REGISTERS,
                                               fm_instruction_pack(in_host, length));
        qemu_plugin_register_vcpu_mem_cb(instruction, on_direct_access, QEMU_CALLBACK_NO_REGISTERS,
                                         QEMU_MEMORY_READS_AND_WRITES, NULL);
    }
}

static void on_idle(qemu_id id, unsigned cpu);

static void on_reset(qemu_id id)
{
    qemu_plugin_register_vcpu_idle_cb(id, on_idle);
    qemu_plugin_register_vcpu_tb_trans_cb(id, fm_bus_has_caches(&bus) ? on_translation
                                                                      : on_direct_translation);
    bus.card->armed = 1;
}

static void on_idle(qemu_id id, unsigned cpu)
{
    bus.cpus[cpu].running = false;
    if (bus.card->arm && !atomic_flag_test_and_set(&guest.arming))
        qemu_plugin_reset(id, on_reset);
}

static bool accesses_are_familiar(void)
{
    bool familiar = true;
    for (qemu_access access = 0; access >> QEMU_ACCESS_BITS == 0; access++)
        familiar &= qemu_access_size_shift(access) == qemu_plugin_mem_size_shift(access) &&
                    qemu_access_is_store(access) == qemu_plugin_mem_is_store(access);
    return familiar;
}

bool fm_watch_system(qemu_id id, const fm_bus_setup *setup, uint64_t ram_size, fm_error *error)
{
    guest.ram_size = ram_size;
    if (accesses_are_familiar())
        guest.plain_bytes = FM_MIN(setup->private_cache.line_size, PAGE_BYTES);
    if (!fm_bus_init(&bus, setup, error) || !fm_bus_serve_link(&bus, error))
        return false;
    qemu_plugin_register_vcpu_idle_cb(id, on_idle);
    return true;
}
