/* Turns what the threads of one program do into accesses by CPUs, at virtual addresses.
 *
 * The program shares this process: it may close any descriptor, and die or be replaced without
 * warning. So the bus is in shared memory, and the monitor's link is served from outside. */
#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "capture/qemu/probe/mappings.h"
#include "capture/qemu/probe/watch.h"

typedef struct {
    _Alignas(FM_APART) fm_lock turn; /* its threads use its cache one at a time */
    unsigned thread_count;
} processor;

/* QEMU gives a plugin no context of its own. */
static fm_bus *bus; /* NULL in a child of the program */
static fm_program_notes *notes;
static fm_regions regions;
static const fm_system_calls *calls;
static processor processors[FM_CPUS_MAX];
static fm_lock seating; /* guards the counts of threads */
static unsigned thread_count;
static unsigned line_bits;
/* Until the program first clones, one thread makes every reference. It takes no turns then, and
 * with no caches it may hold its records back. */
static _Atomic bool has_threads, holds_back;
static bool told_of_program, told_of_stack; /* both before there is a second thread */

/* QEMU's own numbers for threads can grow without limit. */
static _Thread_local struct {
    processor *seat;
    unsigned cpu;
    const fm_private_cache *cache; /* its CPU's, once it has one */
    bool has_loaded;
    fm_origin origin;
    uint64_t owed_fetch, accessor;         /* instructions' addresses, or 0; see on_line */
    uint64_t arguments[FM_CALL_ARGUMENTS]; /* of its system call */
} own __attribute__((tls_model("initial-exec")));

/* A thread takes the first of the CPUs that have the fewest, and keeps it. */
static void take_seat(void)
{
    fm_lock_take(&seating);
    processor *seat = processors;
    for (unsigned cpu = 1; cpu < bus->setup.cpu_count; cpu++)
        if (processors[cpu].thread_count < seat->thread_count)
            seat = &processors[cpu];
    seat->thread_count++;
    if (++thread_count > notes->most_threads)
        notes->most_threads = thread_count;
    fm_lock_release(&seating);
    own.seat = seat;
    own.cpu = (unsigned)(seat - processors);
    own.cache = fm_bus_has_caches(bus) ? &bus->caches.caches[own.cpu] : NULL;
    own.origin.thread = (uint32_t)gettid();
    if (bus->setup.code)
        fm_bus_say(bus, own.cpu, FERMATA_SAYS_SWITCH, (__u64[]){(__u64)getpid(), own.origin.thread},
                   2, "");
}

static void leave_seat(void)
{
    fm_lock_take(&seating);
    own.seat->thread_count--;
    thread_count--;
    fm_lock_release(&seating);
    own.seat = NULL;
    own.cache = NULL;
}

/* Returns false in a child of the program, which is not traced. */
static inline bool be_seated(void)
{
    if (bus && !own.seat)
        take_seat();
    return bus;
}

static inline void take_turn(void)
{
    if (atomic_load_explicit(&has_threads, memory_order_relaxed))
        fm_lock_take(&own.seat->turn);
}

static inline void end_turn(void)
{
    fm_lock_release(&own.seat->turn);
}

/* An FM_FETCH counts so many instructions. */
static inline void refer(uint64_t address, uint64_t size, fm_kind kind, uint64_t instructions)
{
    own.origin.virtual_address = address;
    if (atomic_load_explicit(&holds_back, memory_order_relaxed)) {
        fm_bus_hold_back(bus, address, size, kind);
    } else if (!fm_bus_has_caches(bus)) {
        fm_bus_direct(bus, own.cpu, address, size, kind, &own.origin);
    } else {
        take_turn();
        fm_bus_cached(bus, own.cpu, address, size, kind, own.origin);
        fm_bus_count(bus, own.cpu, instructions);
        end_turn();
    }
}

static void on_instruction(unsigned thread, void *packed)
{
    (void)thread;
    if (!be_seated())
        return;
    fm_regions_check(&regions, &bus->cpus[own.cpu], own.cpu);
    own.has_loaded = false;
    own.origin.pc = fm_instruction_address(packed);
    refer(own.origin.pc, fm_instruction_length(packed), FM_FETCH, 1);
}

static inline void refer_to_data(qemu_access access, uint64_t address, fm_role role)
{
    unsigned shape = fm_shape_of(access);
    if (fm_access_loads(shape, role, &own.has_loaded))
        refer(address, fm_shape_size(shape), FM_READ, 0);
    if (shape & FM_SHAPE_STORE)
        refer(address, fm_shape_size(shape), FM_WRITE, 0);
}

static void on_access(unsigned thread, qemu_access access, uint64_t address, void *role)
{
    (void)thread;
    if (be_seated())
        refer_to_data(access, address, (fm_role)(uintptr_t)role);
}

/* Behind caches, only an instruction that reaches a new line has a callback. The others are its
 * followers: their fetches find their line the newest of its set, and change nothing. But an access
 * to that same set displaces the line, so the next follower's fetch is then owed.
 *
 * An instruction travels with these bits above fm_instruction_pack's. */
enum { FOLLOWERS_BIT = 52, IS_FOLLOWED_BIT = 62, IS_ATOMIC_BIT = 63 };

static void *address_and_length(uintptr_t packed)
{
    return fm_as_pointer(packed & fm_mask(FOLLOWERS_BIT));
}

static void pay_fetch(void)
{
    own.origin.pc = own.owed_fetch;
    own.owed_fetch = 0;
    refer(own.origin.pc, 1, FM_FETCH, 0);
}

__attribute__((noinline)) static void fetch_line(uintptr_t packed)
{
    if (!be_seated())
        return;
    if (own.owed_fetch)
        pay_fetch();
    own.origin.pc = fm_instruction_address(address_and_length(packed));
    refer(own.origin.pc, fm_instruction_length(fm_as_pointer(packed)), FM_FETCH,
          1 + (packed >> FOLLOWERS_BIT));
}

/* Whether the bytes are in one line, which is the newest of its set, and nothing else is to be
 * done.
 */
static inline bool repeats(uint64_t address, uint64_t size, bool writes)
{
    const fm_private_cache *cache = own.cache;
    return cache && !own.owed_fetch && (address + size - 1) >> line_bits == address >> line_bits &&
           fm_coherent_repeats(cache, address >> line_bits, writes);
}

static void on_line(unsigned thread, void *data)
{
    (void)thread;
    uintptr_t packed = (uintptr_t)data;
    uint64_t pc = fm_instruction_address(address_and_length(packed));
    own.accessor = 0;
    if (!atomic_load_explicit(&has_threads, memory_order_relaxed) && repeats(pc, 1, false) &&
        repeats(pc + fm_instruction_length(data) - 1, 1, false))
        fm_bus_count(bus, own.cpu, 1 + (packed >> FOLLOWERS_BIT));
    else
        fetch_line(packed);
}

__attribute__((noinline)) static void access_lines(qemu_access access, uint64_t address,
                                                   uintptr_t packed)
{
    if (!be_seated())
        return;
    uint64_t pc = fm_instruction_address(address_and_length(packed));
    uint64_t next = pc + fm_instruction_length(fm_as_pointer(packed));
    if (own.owed_fetch && own.accessor != pc)
        pay_fetch();
    own.has_loaded &= own.accessor == pc;
    own.origin.pc = own.accessor = pc;
    refer_to_data(access, address, packed >> IS_ATOMIC_BIT ? FM_ATOMIC : FM_ORDINARY);
    uint64_t last = address + fm_shape_size(fm_shape_of(access)) - 1;
    uint64_t in_set = own.cache->set_mask << line_bits;
    if (packed >> IS_FOLLOWED_BIT & 1 &&
        (!((address ^ next) & in_set) || !((last ^ next) & in_set)))
        own.owed_fetch = next;
}

/* An atomic instruction's store needs no load added if it repeats, since the line is then its own.
 */
static void on_cached_access(unsigned thread, qemu_access access, uint64_t address, void *packed)
{
    (void)thread;
    unsigned shape = fm_known_shape(access);
    if (!shape || !repeats(address, fm_shape_size(shape), shape & FM_SHAPE_STORE))
        access_lines(access, address, (uintptr_t)packed);
}

/* A program's first access is to its stack: it takes its arguments from there, or calls. */
static void on_first_access(unsigned thread, qemu_access access, uint64_t address, void *unused)
{
    (void)thread, (void)access, (void)unused;
    if (bus && !told_of_stack)
        fm_tell_of_stack(bus, address);
    told_of_stack = true;
}

static void on_bare_block(unsigned thread, void *instructions)
{
    (void)thread;
    if (!be_seated())
        return;
    fm_regions_check(&regions, &bus->cpus[own.cpu], own.cpu);
    fm_bus_count(bus, own.cpu, (uintptr_t)instructions);
}

static void on_mark(unsigned thread, void *letter)
{
    (void)thread;
    if (be_seated())
        fm_regions_mark(&regions, own.cpu, (unsigned)(uintptr_t)letter);
}

static void watch_instruction(qemu_instruction *instruction)
{
    if (bus->setup.code)
        fm_tell_of_code(bus, instruction, qemu_plugin_insn_vaddr(instruction));
    qemu_plugin_register_vcpu_insn_exec_cb(
        instruction, on_instruction, QEMU_CALLBACK_NO_REGISTERS,
        fm_instruction_pack(qemu_plugin_insn_vaddr(instruction),
                            FM_MAX(qemu_plugin_insn_size(instruction), 1)));
    qemu_plugin_register_vcpu_mem_cb(instruction, on_access, QEMU_CALLBACK_NO_REGISTERS,
                                     QEMU_MEMORY_READS_AND_WRITES, fm_role_as_pointer(instruction));
}

/* QEMU 7.2 lists an instruction that runs into the next page, and then leaves it to another block.
 */
static bool may_be_dropped(const qemu_block *block, size_t index)
{
    enum { PAGE_BYTES = 4096 };
    return index + 1 == qemu_plugin_tb_n_insns(block) &&
           qemu_plugin_insn_vaddr(qemu_plugin_tb_get_insn(block, index)) % PAGE_BYTES >
               PAGE_BYTES - FM_INSTRUCTION_MAX;
}

/* How many of the instructions after this one lie wholly in its last line. */
static size_t count_followers(const qemu_block *block, size_t leader)
{
    uint64_t line = 0;
    size_t i = leader;
    for (; i < qemu_plugin_tb_n_insns(block); i++) {
        const qemu_instruction *instruction = qemu_plugin_tb_get_insn(block, i);
        uint64_t last =
            qemu_plugin_insn_vaddr(instruction) + FM_MAX(qemu_plugin_insn_size(instruction), 1) - 1;
        if (i > leader && (last >> line_bits != line || may_be_dropped(block, i)))
            break;
        line = last >> line_bits;
    }
    return i - leader - 1;
}

static void watch_lines(qemu_block *block)
{
    for (size_t i = 0, followers = 0; i < qemu_plugin_tb_n_insns(block); i++) {
        qemu_instruction *instruction = qemu_plugin_tb_get_insn(block, i);
        uintptr_t packed = (uintptr_t)fm_instruction_pack(
            qemu_plugin_insn_vaddr(instruction), FM_MAX(qemu_plugin_insn_size(instruction), 1));
        packed &= fm_mask(FOLLOWERS_BIT);
        if (followers-- == 0) {
            followers = count_followers(block, i);
            qemu_plugin_register_vcpu_insn_exec_cb(
                instruction, on_line, QEMU_CALLBACK_NO_REGISTERS,
                fm_as_pointer(packed | followers << FOLLOWERS_BIT));
        }
        packed |= (uintptr_t)(followers > 0) << IS_FOLLOWED_BIT |
                  (uintptr_t)fm_has_role(instruction, FM_ATOMIC) << IS_ATOMIC_BIT;
        qemu_plugin_register_vcpu_mem_cb(instruction, on_cached_access, QEMU_CALLBACK_NO_REGISTERS,
                                         QEMU_MEMORY_READS_AND_WRITES, fm_as_pointer(packed));
    }
}

/* Regions open and close between any two instructions. */
static bool counts_each_instruction(void)
{
    return fm_has_regions(&bus->setup.regions) || bus->setup.regions.instructions;
}

static void watch_start(qemu_block *block)
{
    if (!told_of_program)
        fm_tell_of_program(bus, qemu_plugin_insn_vaddr(qemu_plugin_tb_get_insn(block, 0)));
    told_of_program = true;
    for (size_t i = 0; i < qemu_plugin_tb_n_insns(block); i++)
        qemu_plugin_register_vcpu_mem_cb(qemu_plugin_tb_get_insn(block, i), on_first_access,
                                         QEMU_CALLBACK_NO_REGISTERS, QEMU_MEMORY_READS_AND_WRITES,
                                         NULL);
}

static void on_translation(qemu_block *block)
{
    if (!bus)
        return;
    size_t count = qemu_plugin_tb_n_insns(block);
    bool bare = regions.bare;
    if (bus->setup.names && !told_of_stack)
        watch_start(block);
    if (bare && fm_regions_count_bare(&regions))
        qemu_plugin_register_vcpu_tb_exec_cb(block, on_bare_block, QEMU_CALLBACK_NO_REGISTERS,
                                             fm_as_pointer(count));
    bool by_lines = fm_bus_has_caches(bus) && !counts_each_instruction() && !bus->setup.code;
    if (by_lines && !bare)
        watch_lines(block);
    for (size_t i = 0; !by_lines && !bare && i < count; i++)
        watch_instruction(qemu_plugin_tb_get_insn(block, i));
    if (bus->setup.regions.by_marks)
        fm_watch_marks(block, on_mark);
}

static bool shares_memory(uint64_t clone_flags)
{
    enum { SHARES_MEMORY = 0x100, IS_VFORK = 0x4000 }; /* QEMU makes a plain fork of a vfork */
    return (clone_flags & (SHARES_MEMORY | IS_VFORK)) == SHARES_MEMORY;
}

static bool is_exec(int64_t call)
{
    return call == calls->execve || call == calls->execveat;
}

static void on_call(int64_t call, const uint64_t arguments[FM_CALL_ARGUMENTS])
{
    if (!be_seated())
        return;
    memcpy(own.arguments, arguments, sizeof own.arguments);
    if (holds_back)
        fm_bus_catch_up(bus);
    if (call == calls->clone && shares_memory(arguments[0])) {
        has_threads = true;
        holds_back = false;
    }
    if (bus->setup.names)
        fm_warn_of_call(bus, own.cpu, call, arguments);
    if (call == calls->exit)
        leave_seat();
    if (is_exec(call))
        notes->replaced = true;
}

static void on_return(int64_t call, int64_t result)
{
    if (bus && bus->setup.names)
        fm_tell_of_call(bus, own.cpu, call, own.arguments, result);
    if (bus && is_exec(call))
        notes->replaced = false;
}

/* QEMU makes every kind of child with fork(). */
static void in_child(void)
{
    notes->children++;
    bus = NULL;
    own.cache = NULL;
}

bool fm_watch_program(const fm_bus_setup *setup, int notes_file, fm_error *error)
{
    notes = mmap(NULL, sizeof *notes, PROT_READ | PROT_WRITE, MAP_SHARED, notes_file, 0);
    bus = mmap(NULL, sizeof *bus, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (notes == MAP_FAILED || bus == MAP_FAILED)
        return fm_fail(error, "cannot set up the bus: %s", strerror(errno));
    if (!fm_bus_init(bus, setup, error) || !fm_bus_serve_link_apart(bus, notes, error))
        return false;
    calls = &fm_qemu_architecture()->calls;
    close(notes_file);
    close(setup->link);
    pthread_atfork(NULL, NULL, in_child);
    fm_qemu_watch(
        &(fm_qemu_events){.translated = on_translation, .called = on_call, .returned = on_return});
    fm_bus_await_start(bus);
    line_bits = bus->line_bits;
    holds_back = setup->stall && !fm_bus_has_caches(bus) && !counts_each_instruction() &&
                 !setup->names && !setup->context && !setup->code &&
                 !bus->monitor.settings.class_bits;
    regions.bus = bus;
    fm_regions_start(&regions);
    return true;
}
