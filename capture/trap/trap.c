/* The family of tasks: their births, their changes of program, their stops and their ends. */
#include <errno.h>
#include <fcntl.h>
#include <linux/audit.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "capture/trap/launch.h"
#include "capture/trap/lifetime.h"
#include "capture/trap/task.h"
#include "capture/trap/trap.h"
#include "common/clock.h"
#include "common/status.h"

typedef struct {
    const fm_trap_options *options;
    fm_trap_result *result;
    fm_watch watch;
    fm_task *tasks;
    fm_map early;  /* children whose first stop has come before their parent's news of them */
    pid_t awaited; /* until its next stop, the others' are put off; or 0 */
    pid_t command;
} family;

static fm_task *find_task(const family *self, pid_t id)
{
    fm_task *task = self->tasks;
    while (task && task->id != id)
        task = task->next;
    return task;
}

static void read_name(fm_trapped_process *process)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/comm", process->id);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = file < 0 ? 0 : read(file, process->name, sizeof process->name);
    if (length > 0)
        process->name[length - 1] = '\0';
    if (file >= 0)
        close(file);
}

/* It is a thread of `sibling`, or else a new process. */
static fm_task *add_task(family *self, pid_t id, const fm_task *sibling)
{
    fm_trap_result *result = self->result;
    fm_trapped_process *processes =
        reallocarray(result->processes, result->process_count + 1, sizeof *processes);
    fm_task *task = processes ? malloc(sizeof *task) : NULL;
    result->processes = processes ? processes : result->processes;
    if (!task) {
        fm_watch_fail(&self->watch,
                      "out of memory for a new process or thread; raise the limit on it");
        return NULL;
    }
    *task = (fm_task){self->tasks, id, sibling ? sibling->process : result->process_count,
                      .counter = -1};
    if (!sibling) {
        fm_measured own = result->process_count ? FM_MEASURE_CHILDREN : FM_MEASURE_COMMAND;
        processes[result->process_count++] =
            (fm_trapped_process){id, .is_measured = self->options->measured == FM_MEASURE_BOTH ||
                                                    self->options->measured == own};
        read_name(&processes[task->process]);
    }
    return self->tasks = task;
}

static fm_trapped_process *process_of(const family *self, const fm_task *task)
{
    return &self->result->processes[task->process];
}

static void leave_space(fm_task *task)
{
    if (task->space)
        fm_task_reclaim(task);
    fm_space_leave(task->space);
    task->space = NULL;
    task->hidden = task->robust_list = task->exit_word = task->signal_stack_end = 0;
}

static void remove_task(family *self, fm_task *task)
{
    fm_task **link = &self->tasks;
    while (*link != task)
        link = &(*link)->next;
    *link = task->next;
    process_of(self, task)->instructions += fm_counter_close(task->counter);
    leave_space(task);
    free(task->loans);
    free(task);
}

static void start_watching(family *self, fm_task *task)
{
    if (task->space)
        fm_task_hide_mask(task);
    if (task->counter < 0 && process_of(self, task)->is_measured)
        task->counter = fm_counter_open(task->id);
}

/* The flags of the call that made a child, and the word that the kernel clears when that ends. */
static uint64_t birth_flags(const fm_task *parent, pid_t child, uint64_t *exit_word)
{
    fm_registers registers = {0};
    *exit_word = 0;
    /* A parent that has just been killed cannot be asked. */
    if (ptrace(PTRACE_GETREGS, parent->id, NULL, &registers) != 0)
        return fm_status_field(child, "Tgid:", 10) == (uint64_t)child ? 0 : CLONE_VM | CLONE_THREAD;
    uint64_t flags = registers.orig_rax == SYS_clone   ? registers.rdi
                     : registers.orig_rax == SYS_vfork ? CLONE_VM
                                                       : 0;
    *exit_word = registers.r10;
    if (registers.orig_rax == SYS_clone3) {
        flags = (uint64_t)ptrace(PTRACE_PEEKDATA, parent->id, registers.rdi, NULL);
        *exit_word =
            (uint64_t)ptrace(PTRACE_PEEKDATA, parent->id, registers.rdi + 2 * sizeof flags, NULL);
    }
    *exit_word = flags & CLONE_CHILD_CLEARTID ? *exit_word : 0;
    return flags;
}

static void take_birth(family *self, const fm_task *parent, pid_t id)
{
    int status = (int)fm_map_get(&self->early, (uint64_t)id);
    fm_map_remove(&self->early, (uint64_t)id);
    if (!status && (TEMP_FAILURE_RETRY(waitpid(id, &status, __WALL)) != id || !WIFSTOPPED(status)))
        return;
    uint64_t exit_word;
    uint64_t flags = birth_flags(parent, id, &exit_word);
    fm_task *child = add_task(self, id, flags & CLONE_THREAD ? parent : NULL);
    if (!child)
        return;
    bool is_measured = process_of(self, child)->is_measured;
    if (flags & CLONE_VM && (child->space = parent->space))
        child->space->users++;
    else if (!(flags & CLONE_VM) && (parent->space || is_measured))
        child->space = fm_space_new(&self->watch, id, parent->space, !is_measured);
    if (!(flags & CLONE_VM) && !is_measured)
        leave_space(child);
    child->exit_word = exit_word;
    child->signal_stack_end = flags & CLONE_THREAD ? 0 : parent->signal_stack_end;
    start_watching(self, child);
    fm_task_resume(child, 0);
}

/* Whichever thread made the call goes on under the identifier of the process. */
static void take_execution(family *self, fm_task *task, pid_t caller)
{
    if (caller != task->id && find_task(self, caller))
        remove_task(self, find_task(self, caller));
    leave_space(task);
    read_name(process_of(self, task));
    /* Children inherit what a process has asked of the kernel, so that is followed for their sake.
     */
    task->has_executed =
        process_of(self, task)->is_measured ||
        (self->options->measured == FM_MEASURE_CHILDREN && self->watch.mechanism->hinders_kernel);
}

static void take_call(family *self, fm_task *task)
{
    struct __ptrace_syscall_info call = {0};
    if (ptrace(PTRACE_GET_SYSCALL_INFO, task->id, sizeof call, &call) <= 0 ||
        call.op == PTRACE_SYSCALL_INFO_NONE)
        return;
    if (task->has_executed) {
        task->has_executed = false;
        if (call.arch == AUDIT_ARCH_X86_64)
            task->space =
                fm_space_new(&self->watch, task->id, NULL, !process_of(self, task)->is_measured);
        else
            fm_watch_fail(&self->watch, "%s is not an x86-64 program",
                          process_of(self, task)->name);
        start_watching(self, task);
    } else if (task->space && call.op == PTRACE_SYSCALL_INFO_ENTRY) {
        self->awaited = fm_task_enter_call(task, &call) ? task->id : 0;
    } else if (task->space) {
        fm_task_leave_call(task, &call);
    }
}

static int take_signal(family *self, fm_task *task, int signal)
{
    for (fm_task *other = self->tasks; other; other = other->next)
        if (other->has_brief_loans && other->space == task->space)
            fm_task_reclaim(other);
    return fm_task_take_signal(task, signal, &process_of(self, task)->counts);
}

static void take_stop(family *self, fm_task *task, int status)
{
    int event = status >> 16;
    int signal = 0;
    unsigned long message = 0;
    if (event == PTRACE_EVENT_STOP && WSTOPSIG(status) != SIGTRAP) {
        ptrace(PTRACE_LISTEN, task->id, NULL, NULL);
        /* A shell takes its terminal back only when we stop too. */
        if (task->id == self->command && WSTOPSIG(status) != SIGSTOP)
            raise(SIGSTOP);
        return;
    }
    if (event)
        ptrace(PTRACE_GETEVENTMSG, task->id, NULL, &message);
    if (event == PTRACE_EVENT_EXEC)
        take_execution(self, task, (pid_t)message);
    else if (event == PTRACE_EVENT_EXIT && task->space && self->watch.mechanism->hinders_kernel)
        fm_task_lend_for_exit(task);
    else if (event && event <= PTRACE_EVENT_CLONE && message)
        take_birth(self, task, (pid_t)message);
    else if (WSTOPSIG(status) == (SIGTRAP | 0x80))
        take_call(self, task);
    else if (!event)
        signal = task->space ? take_signal(self, task, WSTOPSIG(status)) : WSTOPSIG(status);
    fm_watch_flush(&self->watch);
    /* A fault may have come before a stop for job control, and be told after it. */
    if (event != PTRACE_EVENT_STOP)
        task->resumed_at = self->watch.clock;
    if (!self->watch.failed)
        fm_task_resume(task, signal);
}

/* A parent that is killed as it forks brings no news of its child, which then comes to us. */
static void kill_orphans(family *self)
{
    for (size_t i = 0; i < self->early.capacity; i++) {
        pid_t id = (pid_t)self->early.slots[i].key - 1;
        if (id > 0 && fm_status_field(id, "PPid:", 10) == (uint64_t)getpid() &&
            fm_status_field(id, "Tgid:", 10) == (uint64_t)id)
            kill(id, SIGKILL);
    }
}

static void take_stranger(family *self, pid_t id, int status)
{
    fm_map_remove(&self->early, (uint64_t)id);
    if (status >> 16 == PTRACE_EVENT_EXIT)
        ptrace(PTRACE_CONT, id, NULL, NULL);
    else if (WIFSTOPPED(status))
        *fm_map_at(&self->early, (uint64_t)id) = (uint64_t)status;
    kill_orphans(self);
}

static void take_news(family *self, fm_task *task, int status)
{
    self->awaited = task->id == self->awaited ? 0 : self->awaited;
    bool can_wait = WIFSTOPPED(status) && status >> 16 != PTRACE_EVENT_EXIT;
    task->put_off = self->awaited && can_wait ? status : 0;
    if (task->put_off)
        return;
    if (WIFSTOPPED(status)) {
        take_stop(self, task, status);
        return;
    }
    if (task->id == self->command)
        self->result->status = fm_status_after_wait(status);
    remove_task(self, task);
    fm_watch_flush(&self->watch);
    kill_orphans(self);
}

static void follow(family *self)
{
    while (self->tasks && !self->watch.failed) {
        fm_task *task = self->awaited ? NULL : self->tasks;
        while (task && !task->put_off)
            task = task->next;
        int status = task ? task->put_off : 0;
        pid_t id = task ? task->id : (pid_t)TEMP_FAILURE_RETRY(waitpid(-1, &status, __WALL));
        if (id < 0)
            fm_watch_fail(&self->watch, "cannot wait for the command: %s", strerror(errno));
        else if ((task = find_task(self, id)))
            take_news(self, task, status);
        else
            take_stranger(self, id, status);
    }
}

/* Kills whatever is left, and collects the dead, helpers among them. */
static void clear_away(family *self)
{
    for (const fm_task *task = self->tasks; task; task = task->next) {
        kill(task->id, SIGKILL);
        ptrace(PTRACE_CONT, task->id, NULL, NULL);
    }
    while (self->tasks)
        remove_task(self, self->tasks);
    for (size_t i = 0; i < self->early.capacity; i++)
        if (self->early.slots[i].key)
            kill((pid_t)self->early.slots[i].key - 1, SIGKILL);
    fm_map_release(&self->early);
    int status;
    for (pid_t id; (id = waitpid(-1, &status, __WALL | (self->watch.failed ? 0 : WNOHANG))) > 0;)
        if (WIFSTOPPED(status) && kill(id, SIGKILL) == 0)
            ptrace(PTRACE_CONT, id, NULL, NULL);
    for (const fm_code *code = self->watch.codes; code; code = code->next) {
        self->result->code_bytes += code->code_bytes;
        self->result->unwatched_bytes += code->unwatched_bytes;
    }
    fm_code_free_all(self->watch.codes);
}

bool fm_trap_run(const fm_trap_options *options, fm_resident *resident, fm_trap_result *result,
                 fm_error *error)
{
    family self = {options, result,
                   .watch = {options->of_instructions ? &fm_breakpoints : &fm_page_protection,
                             resident, fm_line_bits(resident->setup.caches[0]), .error = error}};
    uint64_t start = fm_now();
    fm_launch launch;
    if (!fm_launch_start(&launch, options->command, options->measured != FM_MEASURE_NOTHING, error))
        return false;
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    add_task(&self, launch.id, NULL);
    *options->running = self.command = launch.id;
    follow(&self);
    *options->running = 0;
    clear_away(&self);
    result->nanoseconds = fm_now() - start;
    fm_error unused;
    return fm_launch_finish(&launch, options->command[0], self.watch.failed ? &unused : error) &&
           !self.watch.failed;
}
