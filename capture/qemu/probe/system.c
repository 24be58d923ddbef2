/* Turns what the CPUs of a whole machine do into accesses at physical addresses. */
#include <stdio.h>
#include <string.h>

#include "capture/qemu/probe/addresses.h"
#include "capture/qemu/probe/calls.h"
#include "capture/qemu/probe/running.h"
#include "capture/qemu/probe/traps/traps.h"
#include "capture/qemu/probe/turns.h"
#include "capture/qemu/probe/user_pages.h"
#include "capture/qemu/probe/watch.h"

enum { PAGE_BYTES = 4096 };

/* QEMU gives a plugin no context of its own. */
static fm_bus bus;
static fm_addresses addresses;
static fm_calls calls;
static fm_turns turns;
static fm_running running;
static fm_user_pages user_pages[FM_CPUS_MAX];
static fm_regions regions = {.bus = &bus};
static const fm_architecture *architecture;
static bool is_trapping;
static int register_use; /* by callbacks that can make a record */
/* How QEMU describes a store by a program, and by the kernel: learnt from their writes to the card.
 */
static _Atomic qemu_access stores_by[2];

static inline unsigned true_cpu(unsigned named)
{
    return fm_true_cpu(&running, named);
}

/* Firmware counts as the kernel, and so is given addresses in its half. */
static uint64_t with_mode(uint64_t pc)
{
    return pc - architecture->ram.start < architecture->firmware_bytes ? pc | UINT64_MAX << 47 : pc;
}

/* QEMU translates a page of code once, for all the addresses at which processes have mapped it. So
 * the page is taken from the instruction pointer, which is exact at a block's start, and later at
 * least stays in the page. The kernel's code has only one address. */
static uint64_t true_pc(unsigned cpu, uint64_t pc, bool is_fetch)
{
    enum { GRAIN = 16 };
    static _Thread_local void *handle;
    fm_bus_cpu *self = &bus.cpus[cpu];
    if (fm_is_kernel_address(pc))
        return pc;
    if (!self->pointer) {
        handle = handle ? handle : fm_qemu_register(architecture->instruction_pointer);
        self->pointer = with_mode(fm_qemu_read_register(handle));
    }
    pc = self->pointer - self->pointer % PAGE_BYTES + pc % PAGE_BYTES;
    return is_fetch && fm_bus_has_caches(&bus) && self->pointer - pc < GRAIN ? self->pointer : pc;
}

static void access_window(unsigned cpu, unsigned offset)
{
    if (!bus.tracing)
        fm_bus_await_start(&bus);
    if (offset == FERMATA_WRITE_START + FERMATA_SAYS_MAP)
        fm_bus_say_date(&bus, cpu);
    fm_bus_write_window(&bus, cpu, offset);
}

static void access_card(unsigned cpu, uint64_t address, unsigned size_bits, bool writes,
                        const fm_origin *origin)
{
    uint64_t offset = address - bus.card->address;
    bool rings = offset == offsetof(fm_card, call.doorbell);
    if (offset >= FERMATA_CARD_COUNTER && writes && bus.setup.names)
        access_window(cpu, (unsigned)(offset - FERMATA_CARD_COUNTER));
    else if (offset < FERMATA_CARD_SPARE || offset >= FERMATA_CARD_COUNTER || rings)
        fm_bus_uncached(&bus, cpu, address, size_bits, writes, origin);
    if (!writes)
        return;
    if (rings) {
        fm_calls_serve(&calls);
    } else if (offset == offsetof(fm_card, ack)) {
        fm_bus_ack_written(&bus, cpu);
    } else if (offset == offsetof(fm_card, tracing)) {
        fm_bus_await_start(&bus);
        fm_regions_start(&regions);
    } else if (offset == offsetof(fm_card, finished)) {
        fm_bus_finish(&bus, true);
    }
}

/* An access's bytes within one page. Behind caches, a store stands for any load that came with it.
 */
static void access_part(unsigned cpu, qemu_access access, fm_origin origin, uint64_t size,
                        bool loads)
{
    const qemu_place *place = qemu_plugin_get_hwaddr(access, origin.virtual_address);
    bool stores = fm_shape_of(access) & FM_SHAPE_STORE;
    uint64_t address;
    fm_place_kind kind =
        place ? fm_locate(&addresses, place, origin.virtual_address, &address) : FM_PLACE_UNKNOWN;
    if (kind == FM_PLACE_DEVICE) {
        fm_bus_uncached(&bus, cpu, address, fm_log2(size), stores, &origin);
        if (stores && fm_bus_is_repeatable(&bus))
            turns.contended = true; /* a write to the APIC may have woken another CPU */
    } else if (kind == FM_PLACE_CARD) {
        if (stores && !stores_by[fm_is_kernel_address(origin.virtual_address)])
            stores_by[fm_is_kernel_address(origin.virtual_address)] = access;
        access_card(cpu, address, fm_log2(size), stores, &origin);
    } else if (kind == FM_PLACE_RAM && fm_bus_has_caches(&bus)) {
        fm_bus_cached(&bus, cpu, address, size, stores ? FM_WRITE : FM_READ, origin);
    } else if (kind == FM_PLACE_RAM) {
        if (loads)
            fm_bus_direct(&bus, cpu, address, size, FM_READ, &origin);
        if (stores)
            fm_bus_direct(&bus, cpu, address, size, FM_WRITE, &origin);
    }
}

static uint64_t bytes_in_page(uint64_t address, uint64_t size)
{
    return FM_MIN(size, PAGE_BYTES - address % PAGE_BYTES);
}

__attribute__((noinline)) static void access_anything(unsigned cpu, qemu_access access,
                                                      uint64_t address, uint64_t pc, bool loads)
{
    uint64_t size = fm_shape_size(fm_shape_of(access));
    uint64_t first = bytes_in_page(address, size);
    access_part(cpu, access, (fm_origin){pc, address, 0}, first, loads);
    if (first < size)
        access_part(cpu, access, (fm_origin){pc, address + first, 0}, size - first, loads);
}

__attribute__((noinline)) static void access_line(unsigned cpu, uint64_t line, bool stores,
                                                  uint64_t virtual_address, uint64_t pc)
{
    fm_kind kind = stores ? FM_WRITE : FM_READ;
    if (!fm_coherent_hit(&bus.caches.caches[cpu], line, kind))
        fm_bus_miss(&bus, cpu, line, kind, &(fm_origin){pc, virtual_address, 0});
}

/* Nearly every access is to one line of RAM, and most are to the newest of a set. Whatever else
 * takes a call of its own, which keeps this one short. A line never crosses a page. */
static inline void access_ram(unsigned cpu, qemu_access access, uint64_t virtual_address,
                              uint64_t address, void *pc)
{
    unsigned shape = fm_known_shape(access);
    uint64_t line = address >> bus.line_bits;
    bool stores = shape & FM_SHAPE_STORE;
    if (!shape || address == FM_NOT_RAM ||
        (address + fm_shape_size(shape) - 1) >> bus.line_bits != line)
        access_anything(cpu, access, virtual_address, (uintptr_t)pc, false);
    else if (!fm_coherent_repeats(&bus.caches.caches[cpu], line, stores))
        access_line(cpu, line, stores, virtual_address, (uintptr_t)pc);
}

static inline uint64_t ask_address(qemu_access access, uint64_t virtual_address)
{
    const qemu_place *place = qemu_plugin_get_hwaddr(access, virtual_address);
    return place ? fm_locate_in_ram(&addresses, place) : FM_NOT_RAM;
}

static void on_kernel_access(unsigned cpu, qemu_access access, uint64_t virtual_address, void *pc)
{
    access_ram(true_cpu(cpu), access, virtual_address, ask_address(access, virtual_address), pc);
}

__attribute__((noinline)) static void access_new_page(unsigned cpu, qemu_access access,
                                                      uint64_t virtual_address, void *pc)
{
    uint64_t address = ask_address(access, virtual_address);
    if (address != FM_NOT_RAM)
        fm_user_pages_note(&user_pages[cpu], virtual_address, address);
    access_ram(cpu, access, virtual_address, address, pc);
}

static void on_user_access(unsigned cpu, qemu_access access, uint64_t virtual_address, void *pc)
{
    cpu = true_cpu(cpu);
    uint64_t address = fm_user_pages_find(&user_pages[cpu], virtual_address);
    if (address == FM_NOT_RAM)
        access_new_page(cpu, access, virtual_address, pc);
    else
        access_ram(cpu, access, virtual_address, address, pc);
}

/* A block of code travels in its callback's pointer, since nothing says when to free anything.
 * Lines are at least 16 bytes, so it is placed to 16. */
enum { GRAIN_BITS = 4, GRAINS_BITS = 9, INSTRUCTIONS_BITS = 10 };

static inline uint64_t block_address(uintptr_t packed)
{
    return fm_physical_of_host(&addresses, packed >> (INSTRUCTIONS_BITS + GRAINS_BITS)
                                                         << GRAIN_BITS);
}

static inline uint64_t block_size(uintptr_t packed)
{
    return (packed >> INSTRUCTIONS_BITS & fm_mask(GRAINS_BITS)) << GRAIN_BITS;
}

__attribute__((noinline)) static void enter_block(unsigned cpu, uintptr_t packed)
{
    uint64_t address = block_address(packed);
    fm_regions_check(&regions, &bus.cpus[cpu], cpu);
    if (address != FM_NOT_RAM)
        fm_bus_cached(&bus, cpu, address, block_size(packed), FM_FETCH,
                      (fm_origin){address, address, 0});
    fm_bus_count(&bus, cpu, packed & fm_mask(INSTRUCTIONS_BITS));
    if (atomic_load_explicit(&bus.pace, memory_order_relaxed) != FM_PACE_FREE)
        fm_bus_give_way(&bus, cpu);
}

/* Most blocks have one or two lines that are the newest of their sets, and need only be counted. */
static void on_block(unsigned cpu, void *data)
{
    uintptr_t packed = (uintptr_t)data;
    cpu = true_cpu(cpu);
    fm_bus_cpu *self = &bus.cpus[cpu];
    self->pointer = 0;
    atomic_store_explicit(&self->running, true, memory_order_relaxed);
    uint64_t address = block_address(packed);
    uint64_t line = address >> bus.line_bits;
    uint64_t last = (address + block_size(packed) - 1) >> bus.line_bits;
    while (line <= last && fm_coherent_repeats(&bus.caches.caches[cpu], line, false))
        line++;
    if (line <= last || fm_regions_are_due(self) ||
        atomic_load_explicit(&bus.pace, memory_order_relaxed) != FM_PACE_FREE)
        enter_block(cpu, packed);
    else
        fm_bus_count(&bus, cpu, packed & fm_mask(INSTRUCTIONS_BITS));
}

static void on_kernel_block(unsigned cpu, void *data)
{
    fm_user_pages_forget(&user_pages[true_cpu(cpu)]);
    on_block(cpu, data);
}

static void watch_through_caches(qemu_block *block, bool of_kernel)
{
    size_t count = qemu_plugin_tb_n_insns(block);
    uint64_t size = 0;
    for (size_t i = 0; i < count; i++) {
        qemu_instruction *instruction = qemu_plugin_tb_get_insn(block, i);
        size += qemu_plugin_insn_size(instruction);
        qemu_plugin_register_vcpu_mem_cb(instruction, of_kernel ? on_kernel_access : on_user_access,
                                         register_use, QEMU_MEMORY_READS_AND_WRITES,
                                         fm_as_pointer(qemu_plugin_insn_vaddr(instruction)));
    }
    const qemu_instruction *first = qemu_plugin_tb_get_insn(block, 0);
    uint64_t address = qemu_plugin_insn_vaddr(first);
    uintptr_t in_host = (uintptr_t)qemu_plugin_insn_haddr(first);
    /* The tail of an instruction that runs into the next page is fetched with the next block. */
    uintptr_t last = in_host + bytes_in_page(address, FM_MAX(size, 1)) - 1;
    uintptr_t grains = (last >> GRAIN_BITS) - (in_host >> GRAIN_BITS) + 1;
    uintptr_t packed = (in_host >> GRAIN_BITS << GRAINS_BITS | grains) << INSTRUCTIONS_BITS | count;
    qemu_plugin_register_vcpu_tb_exec_cb(block, of_kernel ? on_kernel_block : on_block,
                                         register_use, fm_as_pointer(packed));
}

/* Without caches every reference is recorded, so there is no fast path. */
static void on_direct_access(unsigned cpu, qemu_access access, uint64_t address, void *role)
{
    cpu = true_cpu(cpu);
    access_anything(
        cpu, access, address, bus.cpus[cpu].pc,
        fm_access_loads(fm_shape_of(access), (fm_role)(uintptr_t)role, &bus.cpus[cpu].has_loaded));
}

static void on_instruction(unsigned cpu, void *packed)
{
    uint64_t address = fm_physical_of_host(&addresses, fm_instruction_address(packed));
    cpu = true_cpu(cpu);
    fm_bus_cpu *self = &bus.cpus[cpu];
    fm_regions_check(&regions, self, cpu);
    self->has_loaded = false;
    self->pc = address;
    if (address != FM_NOT_RAM)
        fm_bus_direct(&bus, cpu, address, fm_instruction_length(packed), FM_FETCH,
                      &(fm_origin){address, address, 0});
}

/* The kernel's blocks come with their address, which saves reading it. Others have 0. */
static void on_direct_block(unsigned cpu, void *address)
{
    bus.cpus[true_cpu(cpu)].pointer = (uintptr_t)address;
}

/* QEMU does not say where the tail of an instruction is that runs into the next page. */
static void watch_directly(qemu_block *block, uint64_t start)
{
    if (bus.setup.context)
        qemu_plugin_register_vcpu_tb_exec_cb(
            block, on_direct_block, QEMU_CALLBACK_NO_REGISTERS,
            fm_as_pointer(fm_is_kernel_address(start) ? start : 0));
    for (size_t i = 0; i < qemu_plugin_tb_n_insns(block); i++) {
        qemu_instruction *instruction = qemu_plugin_tb_get_insn(block, i);
        uint64_t address = qemu_plugin_insn_vaddr(instruction);
        uintptr_t in_host = (uintptr_t)qemu_plugin_insn_haddr(instruction);
        uint64_t length = bytes_in_page(address, FM_MAX(qemu_plugin_insn_size(instruction), 1));
        if (bus.setup.code)
            fm_tell_of_code(&bus, instruction, fm_physical_of_host(&addresses, in_host));
        qemu_plugin_register_vcpu_insn_exec_cb(instruction, on_instruction, register_use,
                                               fm_instruction_pack(in_host, length));
        qemu_plugin_register_vcpu_mem_cb(instruction, on_direct_access, register_use,
                                         QEMU_MEMORY_READS_AND_WRITES,
                                         fm_role_as_pointer(instruction));
    }
}

static void on_zeroing(unsigned cpu, void *number)
{
    static _Thread_local void *handles[32];
    void **handle = &handles[(uintptr_t)number];
    if (!*handle) {
        char name[16];
        snprintf(name, sizeof name, "x%u", (unsigned)(uintptr_t)number);
        *handle = fm_qemu_register(name);
    }
    bus.cpus[true_cpu(cpu)].zeroed =
        fm_qemu_read_register(*handle) / FM_ZEROED_BYTES * FM_ZEROED_BYTES;
}

/* At the next instruction, the zeroing has met no fault, and QEMU's TLB has its page. */
static void on_zeroed(unsigned cpu, void *pc)
{
    cpu = true_cpu(cpu);
    uint64_t address = bus.cpus[cpu].zeroed;
    qemu_access store = stores_by[fm_is_kernel_address((uintptr_t)pc)];
    uint64_t piece = fm_bus_has_caches(&bus) ? FM_ZEROED_BYTES : FM_VM_LINE_MIN;
    for (uint64_t done = 0; store && done < FM_ZEROED_BYTES; done += piece)
        access_part(cpu, store, (fm_origin){(uintptr_t)pc, address + done, 0}, piece, false);
}

static void watch_zeroing(qemu_block *block)
{
    for (size_t i = 0; i + 1 < qemu_plugin_tb_n_insns(block); i++) {
        qemu_instruction *instruction = qemu_plugin_tb_get_insn(block, i);
        unsigned number;
        if (fm_role_of(instruction, &number) != FM_ZEROES)
            continue;
        qemu_plugin_register_vcpu_insn_exec_cb(
            instruction, on_zeroing, QEMU_CALLBACK_READS_REGISTERS, fm_as_pointer(number));
        qemu_plugin_register_vcpu_insn_exec_cb(qemu_plugin_tb_get_insn(block, i + 1), on_zeroed,
                                               register_use,
                                               fm_as_pointer(qemu_plugin_insn_vaddr(instruction)));
    }
}

/* `data` is twice the block's instructions, plus 1 if its CPU goes idle at its end. */
static void on_block_in_turn(unsigned cpu, void *data)
{
    cpu = fm_running_cpu(&running);
    if (!fm_turns_count(&turns, cpu, (unsigned)((uintptr_t)data >> 1)))
        return;
    if (is_trapping)
        fm_traps_change_cpu(cpu);
    if (bus.deaf)
        fm_bus_end_download_if_due(&bus);
    fm_turns_change(&turns, cpu, (uintptr_t)data & 1, bus.pace != FM_PACE_FREE);
}

/* Where the probe sees no write to a device for it, any code of the kernel's may wake another CPU.
 */
static void on_waking_block(unsigned cpu, void *data)
{
    turns.contended = true;
    on_block_in_turn(cpu, data);
}

static void on_idle_instruction(unsigned cpu, void *unused)
{
    (void)unused;
    fm_turns_idle(&turns, true_cpu(cpu));
}

static void watch_turns(qemu_block *block, bool may_wake)
{
    size_t count = qemu_plugin_tb_n_insns(block);
    qemu_instruction *last = qemu_plugin_tb_get_insn(block, count - 1);
    bool idles = fm_has_role(last, FM_IDLES);
    qemu_plugin_register_vcpu_tb_exec_cb(
        block, may_wake && bus.setup.cpu_count > 1 ? on_waking_block : on_block_in_turn,
        QEMU_CALLBACK_READS_REGISTERS, fm_as_pointer(count << 1 | idles));
    if (idles)
        qemu_plugin_register_vcpu_insn_exec_cb(last, on_idle_instruction,
                                               QEMU_CALLBACK_NO_REGISTERS, NULL);
}

static void on_timer_interrupt(unsigned cpu, void *unused)
{
    (void)cpu, (void)unused;
    fm_lock_take(&bus.lock);
    bus.card->timer_interrupts += bus.gate == FM_GATE_OPEN && bus.recording;
    fm_lock_release(&bus.lock);
}

static void on_bare_block(unsigned cpu, void *instructions)
{
    cpu = true_cpu(cpu);
    fm_regions_check(&regions, &bus.cpus[cpu], cpu);
    fm_bus_count(&bus, cpu, (uintptr_t)instructions);
}

static void on_mark(unsigned cpu, void *letter)
{
    if ((uintptr_t)letter == FM_MARK_FINISHED && bus.card->finished)
        fm_bus_finish(&bus, true);
    else
        fm_regions_mark(&regions, true_cpu(cpu), (unsigned)(uintptr_t)letter);
}

/* While trapping, this is the only access that the probe sees. */
static void on_module_store(unsigned cpu, qemu_access access, uint64_t address, void *unused)
{
    (void)cpu, (void)unused;
    const qemu_place *place = qemu_plugin_get_hwaddr(access, address);
    if (place &&
        qemu_plugin_hwaddr_phys_addr(place) == bus.card->address + offsetof(fm_card, call.doorbell))
        fm_calls_serve(&calls);
}

static void watch_accesses(qemu_block *block, uint64_t address, bool bare)
{
    /* Nothing will tell when bare code is the kernel's. */
    for (unsigned cpu = 0; bare && cpu < bus.setup.cpu_count; cpu++)
        fm_user_pages_forget(&user_pages[cpu]);
    if (!bare && architecture->number == FM_AARCH64)
        watch_zeroing(block);
    if (bare && (fm_regions_count_bare(&regions) || fm_bus_is_repeatable(&bus)))
        qemu_plugin_register_vcpu_tb_exec_cb(block, on_bare_block, QEMU_CALLBACK_NO_REGISTERS,
                                             fm_as_pointer(qemu_plugin_tb_n_insns(block)));
    else if (!bare && fm_bus_has_caches(&bus))
        watch_through_caches(block, fm_is_kernel_address(address));
    else if (!bare)
        watch_directly(block, address);
    if (fm_has_regions(&bus.setup.regions))
        fm_watch_marks(block, on_mark);
}

/* Only the kernel's modules and the agent use the card. */
static void on_translation(qemu_block *block)
{
    const qemu_instruction *first = qemu_plugin_tb_get_insn(block, 0);
    const struct fermata_kernel *kernel = &bus.card->call.kernel;
    uint64_t address = with_mode(qemu_plugin_insn_vaddr(first));
    bool of_module =
        address >= kernel->areas[FERMATA_MODULES][0] && address < kernel->areas[FERMATA_MODULES][1];
    bool bare = is_trapping || (regions.bare && !of_module);
    bus.card->restored = true;
    if (bus.setup.code && !bus.tracing)
        fm_bus_await_start(&bus);
    fm_addresses_see_code(&addresses, address, (uintptr_t)qemu_plugin_insn_haddr(first));
    if (fm_bus_is_repeatable(&bus))
        watch_turns(block,
                    fm_is_kernel_address(address) && (bare || !architecture->wakes_by_device));
    if (address == kernel->timer_handler)
        qemu_plugin_register_vcpu_tb_exec_cb(block, on_timer_interrupt, QEMU_CALLBACK_NO_REGISTERS,
                                             NULL);
    if (is_trapping)
        fm_traps_watch(block, address);
    else
        watch_accesses(block, address, bare);
    for (size_t i = 0; is_trapping && of_module && i < qemu_plugin_tb_n_insns(block); i++)
        qemu_plugin_register_vcpu_mem_cb(qemu_plugin_tb_get_insn(block, i), on_module_store,
                                         QEMU_CALLBACK_NO_REGISTERS, QEMU_MEMORY_WRITES, NULL);
}

static void on_idle(unsigned cpu)
{
    bus.cpus[cpu].running = false;
}

bool fm_watch_system(const fm_bus_setup *setup, const fm_system_setup *system, fm_error *error)
{
    if (!fm_bus_init(&bus, setup, error))
        return false;
    bus.setup.true_pc = setup->context ? true_pc : NULL;
    register_use = setup->context ? QEMU_CALLBACK_READS_REGISTERS : QEMU_CALLBACK_NO_REGISTERS;
    architecture = fm_qemu_architecture();
    is_trapping = system->trap_sheet >= 0;
    addresses.ram = architecture->ram;
    addresses.ram_size = system->ram_size;
    addresses.card = calls.card = bus.card;
    calls.repeatable = fm_bus_is_repeatable(&bus);
    running.card = calls.repeatable ? bus.card : NULL;
    memcpy(calls.descriptors, system->channels, sizeof calls.descriptors);
    fm_qemu_watch(&(fm_qemu_events){.idle = on_idle, .translated = on_translation});
    return fm_calls_init(&calls, system->root, error) &&
           (!is_trapping || fm_traps_init(&(fm_traps_setup){system->trap_sheet, setup->cpu_count,
                                                            &addresses, &running, &turns},
                                          error)) &&
           (!calls.repeatable || fm_turns_init(&turns, system->turn, system->seed, error)) &&
           fm_bus_serve_link(&bus, error);
}
