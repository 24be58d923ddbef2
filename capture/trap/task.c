#include "capture/trap/task.h"

#include <errno.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BIT_OF(signal) (UINT64_C(1) << ((signal)-1))

void fm_task_lend(fm_task *task, uint64_t start, uint64_t length)
{
    const fm_region *region = fm_space_region_from(task->space, start);
    if (!length || start >= FM_EVERYTHING.end || !region ||
        (region->start > start && region->start - start >= length))
        return;
    fm_range *loans = reallocarray(task->loans, task->loan_count + 1, sizeof *loans);
    if (!loans) {
        fm_watch_fail(task->space->watch,
                      "out of memory for a system call's buffers; raise the limit on it");
        return;
    }
    /* A length may be far beyond the buffer's, but the kernel stops at the first hole. */
    const fm_region *last = task->space->regions + task->space->region_count - 1;
    while (region < last && region->end - start < length && region[1].start == region->end)
        region++;
    task->loans = loans;
    loans[task->loan_count] = length == FM_EVERYTHING.end
                                  ? FM_EVERYTHING
                                  : (fm_range){start, start + FM_MIN(length, region->end - start)};
    fm_space_lend(task->space, loans[task->loan_count++], 1);
}

void fm_task_reclaim(fm_task *task)
{
    while (task->loan_count)
        fm_space_lend(task->space, task->loans[--task->loan_count], -1);
    task->has_brief_loans = false;
}

void fm_task_hide_mask(fm_task *task)
{
    uint64_t mask;
    if (ptrace(PTRACE_GETSIGMASK, task->id, sizeof mask, &mask) != 0 ||
        !(mask & (BIT_OF(SIGSEGV) | BIT_OF(SIGTRAP))))
        return;
    task->hidden = mask & (BIT_OF(SIGSEGV) | BIT_OF(SIGTRAP));
    ptrace(PTRACE_SETSIGMASK, task->id, sizeof mask, &(uint64_t){mask & ~task->hidden});
}

void fm_task_reveal_mask(fm_task *task)
{
    uint64_t mask;
    if (task->hidden && ptrace(PTRACE_GETSIGMASK, task->id, sizeof mask, &mask) == 0)
        ptrace(PTRACE_SETSIGMASK, task->id, sizeof mask, &(uint64_t){mask | task->hidden});
    task->hidden = 0;
}

uint64_t fm_status_field(pid_t task, const char *name, int base)
{
    char line[256];
    snprintf(line, sizeof line, "/proc/%d/status", task);
    FILE *status = fopen(line, "re");
    uint64_t value = 0;
    while (status && fgets(line, sizeof line, status))
        if (strncmp(line, name, strlen(name)) == 0)
            value = strtoull(line + strlen(name), NULL, base);
    if (status)
        fclose(status);
    return value;
}

/* Only a traced task is woken by a signal that it ignores. */
static void undo_interruption(const fm_task *task, int signal, fm_registers *registers)
{
    bool stops = signal >= SIGSTOP && signal <= SIGTTOU;
    if (stops || (int64_t)registers->orig_rax < 0 || (int64_t)registers->rax != -EINTR)
        return;
    registers->rax = (uint64_t)-FM_RESTART_IF_UNHANDLED;
    ptrace(PTRACE_SETREGS, task->id, NULL, registers);
}

/* The kernel writes a frame on one of the two stacks, and a single step ends at the handler's
 * start. */
static void prepare_delivery(fm_task *task, int signal, fm_registers *registers)
{
    bool is_blocked = task->hidden & BIT_OF(signal);
    bool is_handled = !is_blocked && fm_status_field(task->id, "SigCgt:", 16) & BIT_OF(signal);
    if (is_blocked || is_handled)
        fm_task_reveal_mask(task);
    if (!is_handled) {
        undo_interruption(task, signal, registers);
        return;
    }
    fm_task_reclaim(task);
    task->need_count = 0;
    task->stepping = FM_ENTERING_HANDLER;
    if (task->space->watch->mechanism->hinders_kernel) {
        fm_task_lend(task, registers->rsp - FM_SIGNAL_FRAME_BYTES, FM_SIGNAL_FRAME_BYTES);
        fm_task_lend(task, task->signal_stack_end - FM_SIGNAL_FRAME_BYTES, FM_SIGNAL_FRAME_BYTES);
    }
}

static bool is_system_call(const fm_task *task, uint64_t address)
{
    const fm_region *region = fm_space_region_at(task->space, address);
    uint8_t bytes[2] = {0};
    if (region && region->code && address + sizeof bytes <= region->end)
        memcpy(bytes, region->code->bytes + (address - region->file_base), sizeof bytes);
    else
        fm_space_read(task->space, address, bytes, sizeof bytes);
    return bytes[0] == 0x0f && bytes[1] == 0x05;
}

/* An instruction that evicts what it has trapped for already would never end. It is lent that
 * block, for one step. */
static void take_trap(fm_task *task, const fm_registers *registers, uint64_t block,
                      fm_trap_counts *counts)
{
    if (memcmp(registers, &task->trapped, offsetof(fm_registers, cs)) != 0) {
        fm_task_reclaim(task);
        task->trapped = *registers;
        task->need_count = 0;
        task->stepping = FM_RUNNING;
    }
    uint64_t victim;
    fm_space *owner = fm_space_refer(task->space, block, counts, &victim);
    for (size_t i = 0; owner == task->space && i < task->need_count; i++) {
        if (task->needs[i] == victim) {
            fm_range range = fm_space_block(owner, victim);
            fm_task_lend(task, range.start, range.end - range.start);
            task->stepping = is_system_call(task, registers->rip) ? FM_RUNNING : FM_STEPPING;
            owner = NULL;
        }
    }
    if (owner)
        fm_space_show(owner, fm_space_block(owner, victim));
    task->needs[task->need_count] = block;
    task->need_count += task->need_count + 1 < FM_NEEDS_MAX;
}

int fm_task_take_signal(fm_task *task, int signal, fm_trap_counts *counts)
{
    siginfo_t about;
    fm_registers registers;
    if (ptrace(PTRACE_GETSIGINFO, task->id, NULL, &about) != 0 ||
        ptrace(PTRACE_GETREGS, task->id, NULL, &registers) != 0)
        return signal;
    if (signal == SIGTRAP && (task->stepping == FM_ENTERING_HANDLER ||
                              (task->stepping == FM_STEPPING && about.si_code == TRAP_TRACE))) {
        if (task->stepping == FM_ENTERING_HANDLER)
            fm_task_hide_mask(task);
        fm_task_reclaim(task);
        task->stepping = FM_RUNNING;
        task->need_count = 0;
        return 0;
    }
    const fm_mechanism *mechanism = task->space->watch->mechanism;
    uint64_t block = 0;
    fm_fault fault = signal == mechanism->signal
                         ? mechanism->explain(task->space, task->id, &about, &registers,
                                              task->resumed_at, &block)
                         : FM_NOT_OURS;
    if (fault == FM_NOT_OURS) {
        prepare_delivery(task, signal, &registers);
        return signal;
    }
    counts->traps++;
    if (fault == FM_CLOSED_BLOCK)
        take_trap(task, &registers, block, counts);
    return 0;
}

void fm_task_resume(fm_task *task, int signal)
{
    ptrace(task->stepping != FM_RUNNING        ? PTRACE_SINGLESTEP
           : task->space || task->has_executed ? PTRACE_SYSCALL
                                               : PTRACE_CONT,
           task->id, NULL, (long)signal);
}
