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

/* The program's system calls, which are x86-64's whatever the host. */
enum { CALL_EXECVE = 59, CALL_EXIT = 60, CALL_EXECVEAT = 322 };

typedef struct {
    _Alignas(FM_APART) fm_lock turn; /* its threads use its cache one at a time */
    unsigned thread_count;
} processor;

/* QEMU gives a plugin no context of its own. */
static fm_bus *bus; /* NULL in a child of the program */
static fm_program_notes *notes;
static fm_regions regions;
static processor processors[FM_CPUS_MAX];
static fm_lock seating; /* guards the counts of threads */
static unsigned thread_count;
static bool told_of_program, told_of_stack; /* both before there is a second thread */

/* QEMU's own numbers for threads can grow without limit. */
static _Thread_local struct {
    processor *seat;
    unsigned cpu;
    bool has_loaded;
    fm_origin origin;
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
}

/* Returns false in a child of the program, which is not traced. */
static inline bool be_seated(void)
{
    if (bus && !own.seat)
        take_seat();
    return bus;
}

static void refer(uint64_t address, uint64_t size, fm_kind kind)
{
    own.origin.virtual_address = address;
    if (!fm_bus_has_caches(bus)) {
        fm_bus_direct(bus, own.cpu, address, size, kind, &own.origin);
        return;
    }
    fm_lock_take(&own.seat->turn);
    fm_bus_cached(bus, own.cpu, address, size, kind, own.origin);
    if (kind == FM_FETCH)
        fm_bus_count(bus, own.cpu, 1);
    fm_lock_release(&own.seat->turn);
}

static void on_instruction(unsigned thread, void *packed)
{
    (void)thread;
    if (!be_seated())
        return;
    fm_regions_check(&regions, &bus->cpus[own.cpu], own.cpu);
    own.has_loaded = false;
    own.origin.pc = fm_instruction_address(packed);
    refer(own.origin.pc, fm_instruction_length(packed), FM_FETCH);
}

static void on_access(unsigned thread, qemu_access access, uint64_t address, void *atomic_mark)
{
    (void)thread;
    if (!be_seated())
        return;
    unsigned shape = fm_shape_of(access);
    if (fm_access_loads(shape, atomic_mark, &own.has_loaded))
        refer(address, fm_shape_size(shape), FM_READ);
    if (shape & FM_SHAPE_STORE)
        refer(address, fm_shape_size(shape), FM_WRITE);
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
                                     QEMU_MEMORY_READS_AND_WRITES, fm_atomic_mark(instruction));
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
    for (size_t i = 0; !bare && i < count; i++)
        watch_instruction(qemu_plugin_tb_get_insn(block, i));
    if (bus->setup.regions.by_marks)
        fm_watch_marks(block, on_mark);
}

static bool is_exec(int64_t call)
{
    return call == CALL_EXECVE || call == CALL_EXECVEAT;
}

static void on_call(int64_t call, const uint64_t arguments[FM_CALL_ARGUMENTS])
{
    if (!be_seated())
        return;
    memcpy(own.arguments, arguments, sizeof own.arguments);
    if (bus->setup.names)
        fm_warn_of_call(bus, own.cpu, call, arguments);
    if (call == CALL_EXIT)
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
}

bool fm_watch_program(const fm_bus_setup *setup, int notes_file, fm_error *error)
{
    notes = mmap(NULL, sizeof *notes, PROT_READ | PROT_WRITE, MAP_SHARED, notes_file, 0);
    bus = mmap(NULL, sizeof *bus, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (notes == MAP_FAILED || bus == MAP_FAILED)
        return fm_fail(error, "cannot set up the bus: %s", strerror(errno));
    if (!fm_bus_init(bus, setup, error) || !fm_bus_serve_link_apart(bus, notes, error))
        return false;
    close(notes_file);
    close(setup->link);
    pthread_atfork(NULL, NULL, in_child);
    fm_qemu_watch(
        &(fm_qemu_events){.translated = on_translation, .called = on_call, .returned = on_return});
    fm_bus_await_start(bus);
    regions.bus = bus;
    fm_regions_start(&regions);
    return true;
}
