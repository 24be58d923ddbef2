#include "capture/qemu/probe/traps/traps.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "capture/qemu/probe/traps/flags.h"
#include "capture/qemu/probe/watch.h"
#include "capture/qemu/trap_sheet.h"
#include "common/clock.h"

enum { PAGE_BYTES = 4096, KERNEL = 0, AGENT = 1 };

/* A virtual page's number has 36 bits, and its address space's goes above those. */
enum { ADDRESS_BITS = 48, SPACE_BIT = 36 };

/* The kernel, or a process. The first two have the places of their identifiers. */
typedef struct {
    fm_trapped_process figures;
    fm_resident alone;
    uint64_t space; /* changes at an exec */
} task;

/* What a flag stands for: a line, or for a TLB 4 KB. */
typedef struct {
    uintptr_t in_host;
    uint64_t kernel_address; /* 0 for a program's code, which each process may map elsewhere */
} code;

typedef struct {
    size_t task;     /* the last process that it ran */
    uint64_t thread; /* the address of the kernel's structure for what it runs now */
} processor;

/* QEMU gives a plugin no context of its own. */
static struct {
    fm_traps_setup setup;
    fm_trap_sheet sheet;
    uint64_t unit; /* the bytes of a `code` */
    fm_lock lock;  /* guards the rest */
    bool is_counting;
    fm_resident shared;
    fm_flags flags;
    FM_LIST(code) codes;                                 /* by flag */
    fm_map flag_of_code, flag_of_block, task_of_process; /* each plus 1 */
    FM_LIST(task) tasks;
    uint64_t spaces;
    processor cpus[FM_CPUS_MAX];
    size_t task_of_flags; /* where all CPUs' are alike: whose the passing ones are */
} self;

static fm_error *failure(void)
{
    return &self.sheet.failure;
}

/* A virtually indexed cache still has physical tags. */
static uint64_t block_of(const code *line, const task *owner)
{
    static _Thread_local void *handle;
    const fm_trap_options *options = &self.sheet.options;
    fm_geometry cache = self.sheet.setup.caches[0];
    uint64_t physical = fm_physical_of_host(self.setup.addresses, line->in_host) / cache.line_size;
    if (options->of_instructions && !options->is_virtual)
        return physical;
    uint64_t address = line->kernel_address;
    if (!address) {
        handle = handle ? handle : fm_qemu_register(fm_qemu_architecture()->instruction_pointer);
        address =
            fm_qemu_read_register(handle) / PAGE_BYTES * PAGE_BYTES + line->in_host % PAGE_BYTES;
    }
    uint64_t block = (address & fm_mask(ADDRESS_BITS)) / cache.line_size;
    return options->of_instructions ? physical * fm_set_count(cache) + block % fm_set_count(cache)
                                    : owner->space << SPACE_BIT | block;
}

static void close_block(uint64_t block)
{
    uint64_t flag = fm_map_get(&self.flag_of_block, block);
    if (flag)
        fm_flags_close(&self.flags, (uint32_t)flag - 1);
}

static void refer(fm_resident *cache, uint64_t block, fm_trap_counts *counts)
{
    uint64_t victim =
        fm_resident_is_open(cache, block) ? 0 : fm_resident_refer(cache, block, counts);
    if (victim)
        close_block(victim - 1);
}

/* A block has one open flag at a time, so that its eviction finds that. */
static void simulate(uint32_t flag, task *owner)
{
    uint64_t block = block_of(&self.codes.items[flag], owner);
    fm_map_prefetch(&self.flag_of_block, block);
    owner->figures.counts.traps++;
    refer(&self.shared, block, &owner->figures.counts);
    refer(&owner->alone, block, &owner->figures.alone);
    uint64_t *known = fm_map_at(&self.flag_of_block, block);
    if (*known && *known != flag + 1)
        fm_flags_close(&self.flags, (uint32_t)*known - 1);
    *known = flag + 1;
}

static void on_trap(unsigned cpu, void *data)
{
    uint32_t flag = (uint32_t)(uintptr_t)data;
    cpu = fm_true_cpu(self.setup.running, cpu);
    fm_lock_take(&self.lock);
    bool of_kernel = self.codes.items[flag].kernel_address;
    task *owner = &self.tasks.items[of_kernel ? KERNEL : self.cpus[cpu].task];
    if (self.is_counting && owner->figures.is_measured)
        simulate(flag, owner);
    fm_flags_open(&self.flags, flag, cpu, !of_kernel, failure());
    fm_lock_release(&self.lock);
}

/* The command is the first process after the agent. After a failure, counts go to the kernel. */
static size_t add_task(uint32_t process, const char *name)
{
    fm_measured measured = self.sheet.options.measured;
    size_t place = self.tasks.count;
    task added = {.figures.id = (pid_t)process, .space = self.spaces++};
    added.figures.is_measured =
        measured == FM_MEASURE_BOTH || place == KERNEL ||
        (measured == FM_MEASURE_COMMAND ? place == AGENT + 1 : place > AGENT + 1);
    stpncpy(added.figures.name, name, sizeof added.figures.name - 1);
    if (!fm_resident_init(&added.alone, &self.sheet.setup, failure()) ||
        !fm_list_add(&self.tasks, failure()))
        return KERNEL;
    self.tasks.items[place] = added;
    *fm_map_at(&self.task_of_process, process) = place + 1;
    return place;
}

static void read_name(uint64_t thread, task *owner)
{
    fm_qemu_read_memory(thread + self.setup.addresses->card->call.kernel.name_at,
                        owner->figures.name, sizeof owner->figures.name - 1);
}

void fm_traps_change_cpu(unsigned cpu)
{
    if (self.cpus[cpu].task != self.task_of_flags)
        fm_flags_close_passing(&self.flags, cpu);
    self.task_of_flags = self.cpus[cpu].task;
}

/* The kernel's own threads have no memory, and run no program's code. */
static void on_switch(unsigned cpu, void *unused)
{
    static _Thread_local void *handle;
    const struct fermata_kernel *kernel = &self.setup.addresses->card->call.kernel;
    (void)unused;
    cpu = fm_true_cpu(self.setup.running, cpu);
    handle = handle ? handle : fm_qemu_register(fm_qemu_architecture()->second_argument);
    uint64_t thread = self.cpus[cpu].thread = fm_qemu_read_register(handle);
    uint64_t memory;
    uint32_t process;
    fm_qemu_read_memory(thread + kernel->memory_at, &memory, sizeof memory);
    if (!memory)
        return;
    fm_qemu_read_memory(thread + kernel->process_at, &process, sizeof process);
    fm_lock_take(&self.lock);
    size_t next = fm_map_get(&self.task_of_process, process);
    if (!next-- && (next = add_task(process, "")))
        read_name(thread, &self.tasks.items[next]);
    if (next != self.cpus[cpu].task)
        fm_flags_close_passing(&self.flags, cpu);
    self.task_of_flags = self.cpus[cpu].task = next;
    fm_lock_release(&self.lock);
}

static void on_exec(unsigned cpu, void *unused)
{
    (void)unused;
    cpu = fm_true_cpu(self.setup.running, cpu);
    fm_lock_take(&self.lock);
    task *owner = &self.tasks.items[self.cpus[cpu].task];
    read_name(self.cpus[cpu].thread, owner);
    owner->space = self.spaces++;
    for (unsigned each = 0; each < self.setup.cpu_count; each++)
        fm_flags_close_passing(&self.flags, each);
    fm_lock_release(&self.lock);
}

static void report(void)
{
    fm_trap_result *result = &self.sheet.result;
    bool ok = lseek(self.setup.sheet, sizeof self.sheet, SEEK_SET) > 0;
    for (size_t i = 0; i < self.tasks.count; i++) {
        const task *each = &self.tasks.items[i];
        fm_resident_is_sound(&each->alone, failure());
        ok = ok &&
             (i == KERNEL || fm_write_all(self.setup.sheet, &each->figures, sizeof each->figures));
    }
    result->kernel = self.tasks.items[KERNEL].figures;
    result->process_count = self.tasks.count - 1;
    fm_trap_conclude(&self.shared, self.sheet.options.confidence, result, failure());
    fm_map_check(&self.flag_of_block, failure());
    fm_map_check(&self.task_of_process, failure());
    self.sheet.is_done = ok;
    if (lseek(self.setup.sheet, 0, SEEK_SET) == 0)
        fm_write_all(self.setup.sheet, &self.sheet, sizeof self.sheet);
}

static void on_mark(unsigned cpu, void *letter)
{
    (void)cpu;
    fm_trap_result *result = &self.sheet.result;
    bool starts = (uintptr_t)letter == FM_MARK_STARTED && !result->nanoseconds;
    if (!starts && !((uintptr_t)letter == FM_MARK_FINISHED && self.is_counting))
        return;
    fm_lock_take(&self.lock);
    self.is_counting = starts;
    result->nanoseconds = fm_now() - result->nanoseconds;
    result->instructions = fm_turns_instructions(self.setup.turns) - result->instructions;
    for (uint32_t flag = 0; starts && flag < self.codes.count; flag++)
        fm_flags_close(&self.flags, flag);
    if (!starts)
        report();
    fm_lock_release(&self.lock);
}

static bool is_never_sampled(const code *line)
{
    const fm_trap_options *options = &self.sheet.options;
    return options->of_instructions && !options->is_virtual && self.setup.addresses->ram_in_host &&
           !fm_resident_is_sampled(&self.shared, block_of(line, &self.tasks.items[KERNEL]));
}

static void watch_code(qemu_instruction *instruction, code line)
{
    const fm_trap_options *options = &self.sheet.options;
    uint64_t *flag = fm_map_at(&self.flag_of_code, line.in_host | !line.kernel_address);
    if (!fm_map_check(&self.flag_of_code, failure()) || is_never_sampled(&line))
        return;
    if (!*flag && self.codes.count == FM_FLAGS_MAX)
        fm_error_set(failure(), "more lines of code have run than the probe has flags for");
    else if (!*flag && fm_list_add(&self.codes, failure()))
        *flag = self.codes.count;
    if (!*flag)
        return;
    self.codes.items[*flag - 1] = line;
    fm_flags_test(&self.flags, (uint32_t)*flag - 1, instruction, on_trap,
                  options->is_virtual || !options->of_instructions ? QEMU_CALLBACK_READS_REGISTERS
                                                                   : QEMU_CALLBACK_NO_REGISTERS);
}

/* Each line is tested at the first instruction that reaches it. As in a trace, the tail of an
 * instruction that runs into the next page is left out. */
static void watch_lines(qemu_block *block, uint64_t address)
{
    uintptr_t start = (uintptr_t)qemu_plugin_insn_haddr(qemu_plugin_tb_get_insn(block, 0));
    uintptr_t page_end = (start | (PAGE_BYTES - 1)) + 1;
    uintptr_t next = start / self.unit * self.unit;
    uintptr_t reached = start;
    for (size_t i = 0; start && i < qemu_plugin_tb_n_insns(block); i++) {
        qemu_instruction *instruction = qemu_plugin_tb_get_insn(block, i);
        for (reached += qemu_plugin_insn_size(instruction); next < FM_MIN(reached, page_end);
             next += self.unit)
            watch_code(instruction,
                       (code){next, fm_is_kernel_address(address) ? address + (next - start) : 0});
    }
}

void fm_traps_watch(qemu_block *block, uint64_t address)
{
    const struct fermata_kernel *kernel = &self.setup.addresses->card->call.kernel;
    fm_lock_take(&self.lock);
    if (self.sheet.options.measured != FM_MEASURE_NOTHING)
        watch_lines(block, address);
    fm_lock_release(&self.lock);
    if (address == kernel->switch_handler || address == kernel->exec_handler)
        qemu_plugin_register_vcpu_tb_exec_cb(block,
                                             address == kernel->exec_handler ? on_exec : on_switch,
                                             QEMU_CALLBACK_READS_REGISTERS, NULL);
    if (!fm_is_kernel_address(address))
        fm_watch_marks(block, on_mark);
}

bool fm_traps_init(const fm_traps_setup *given, fm_error *error)
{
    fm_resident_setup *setup = &self.sheet.setup;
    self.setup = *given;
    if (pread(given->sheet, &self.sheet, sizeof self.sheet, 0) != sizeof self.sheet)
        return fm_fail(error, "cannot read what to simulate: %s", strerror(errno));
    self.unit = FM_MIN(setup->caches[0].line_size, PAGE_BYTES);
    if (!(setup->policy = fm_policy_named(self.sheet.policy, strlen(self.sheet.policy), error)) ||
        !fm_resident_init(&self.shared, setup, error) ||
        !fm_flags_init(&self.flags, given->cpu_count, given->running->card, error))
        return false;
    add_task(KERNEL, "kernel");
    self.task_of_flags = add_task(AGENT, "fermata-agent");
    for (size_t cpu = 0; cpu < FM_CPUS_MAX; cpu++)
        self.cpus[cpu].task = AGENT;
    return !failure()->message[0] || fm_fail(error, "%s", failure()->message);
}
