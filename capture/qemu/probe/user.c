/* Turns what the threads of one program do into accesses by CPUs, at virtual addresses.
 *
 * The program shares this process: it may close any descriptor, and die or be replaced without
 * warning. So the bus is in shared memory, and the monitor's link is served from outside. */
#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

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
static processor processors[FM_CPUS_MAX];
static fm_lock seating; /* guards the counts of threads */
static unsigned thread_count;

/* QEMU's own numbers for threads can grow without limit. */
static _Thread_local processor *seat __attribute__((tls_model("initial-exec")));
static _Thread_local bool has_loaded __attribute__((tls_model("initial-exec")));

/* A thread takes the first of the CPUs that have the fewest, and keeps it. */
static void take_seat(void)
{
    fm_lock_take(&seating);
    seat = processors;
    for (unsigned cpu = 1; cpu < bus->setup.cpu_count; cpu++)
        if (processors[cpu].thread_count < seat->thread_count)
            seat = &processors[cpu];
    seat->thread_count++;
    if (++thread_count > notes->most_threads)
        notes->most_threads = thread_count;
    fm_lock_release(&seating);
}

static void leave_seat(void)
{
    fm_lock_take(&seating);
    seat->thread_count--;
    thread_count--;
    fm_lock_release(&seating);
    seat = NULL;
}

static void refer(uint64_t address, uint64_t size, fm_kind kind)
{
    if (!bus)
        return;
    if (!seat)
        take_seat();
    unsigned cpu = (unsigned)(seat - processors);
    if (!fm_bus_has_caches(bus)) {
        fm_bus_direct(bus, cpu, address, size, kind);
        return;
    }
    fm_lock_take(&seat->turn);
    fm_bus_cached(bus, cpu, address, size, kind);
    if (kind == FM_FETCH)
        fm_bus_count_instruction(bus, cpu);
    fm_lock_release(&seat->turn);
}

static void on_instruction(unsigned thread, void *packed)
{
    (void)thread;
    has_loaded = false;
    refer(fm_instruction_address(packed), fm_instruction_length(packed), FM_FETCH);
}

static void on_access(unsigned thread, qemu_access access, uint64_t address, void *atomic_mark)
{
    (void)thread;
    unsigned shape = fm_shape_of(access);
    if (fm_access_loads(shape, atomic_mark, &has_loaded))
        refer(address, fm_shape_size(shape), FM_READ);
    if (shape & FM_SHAPE_STORE)
        refer(address, fm_shape_size(shape), FM_WRITE);
}

static void on_translation(qemu_block *block)
{
    for (size_t i = 0; bus && i < qemu_plugin_tb_n_insns(block); i++) {
        qemu_instruction *instruction = qemu_plugin_tb_get_insn(block, i);
        qemu_plugin_register_vcpu_insn_exec_cb(
            instruction, on_instruction, QEMU_CALLBACK_NO_REGISTERS,
            fm_instruction_pack(qemu_plugin_insn_vaddr(instruction),
                                FM_MAX(qemu_plugin_insn_size(instruction), 1)));
        qemu_plugin_register_vcpu_mem_cb(instruction, on_access, QEMU_CALLBACK_NO_REGISTERS,
                                         QEMU_MEMORY_READS_AND_WRITES, fm_atomic_mark(instruction));
    }
}

static bool is_exec(int64_t call)
{
    return call == CALL_EXECVE || call == CALL_EXECVEAT;
}

static void on_call(int64_t call)
{
    if (bus && seat && call == CALL_EXIT)
        leave_seat();
    if (bus && is_exec(call))
        notes->replaced = true;
}

static void on_return(int64_t call)
{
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
    fm_bus_set_tracing(bus, true);
    return true;
}
