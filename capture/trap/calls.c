/* The system calls of a task whose space traps. */
#include <errno.h>
#include <linux/audit.h>
#include <linux/futex.h>
#include <stddef.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "capture/trap/regions.h"
#include "capture/trap/task.h"

enum { ERROR_MAX = 4095, SYSCALL_BYTES = 2 };

/* With these, something other than the program's own instructions and calls uses its memory. */
static const char *unsupported(long number, bool hinders_kernel)
{
    switch (number) {
    case SYS_ptrace:
        return "ptrace";
    case SYS_pkey_mprotect:
        return "protection keys";
    case SYS_io_setup:
    case SYS_io_uring_setup:
        return hinders_kernel ? "asynchronous I/O" : NULL;
    case SYS_userfaultfd:
    case SYS_process_vm_readv:
    case SYS_process_vm_writev:
        return hinders_kernel ? "userfaultfd or another process's memory" : NULL;
    default:
        return NULL;
    }
}

static bool changes_mappings(long number)
{
    return number == SYS_mmap || number == SYS_munmap || number == SYS_mprotect ||
           number == SYS_mremap || number == SYS_brk || number == SYS_shmat || number == SYS_shmdt;
}

static bool forks(long number)
{
    return number == SYS_fork || number == SYS_vfork || number == SYS_clone || number == SYS_clone3;
}

/* A futex is read as the wait begins, so its page need not stay open while others run. */
static bool waits_on_futex(const fm_task *task)
{
    int operation = (int)task->arguments[1] & FUTEX_CMD_MASK;
    return task->number == SYS_futex && (operation == FUTEX_WAIT || operation == FUTEX_WAIT_BITSET);
}

static void lend(fm_task *task, uint64_t stack)
{
    if (!task->is_retrying)
        task->trust = waits_on_futex(task) ? FM_LEND_BRIEFLY : FM_LEND_BUFFERS;
    task->is_retrying = false;
    /* The kernel would write a restartable sequence's area at any time. The C library does without.
     */
    if (task->number == SYS_rseq)
        ptrace(PTRACE_POKEUSER, task->id, offsetof(fm_registers, orig_rax), -1L);
    else if (task->number == SYS_rt_sigreturn)
        fm_task_lend(task, stack - sizeof stack, FM_SIGNAL_FRAME_BYTES);
    else
        fm_task_lend_buffers(task);
    task->has_brief_loans = task->trust == FM_LEND_BRIEFLY;
}

bool fm_task_enter_call(fm_task *task, const struct __ptrace_syscall_info *call)
{
    fm_watch *watch = task->space->watch;
    fm_task_reclaim(task);
    fm_task_reveal_mask(task);
    task->need_count = 0;
    if (call->entry.nr != SYS_restart_syscall) {
        task->number = (long)call->entry.nr;
        memcpy(task->arguments, call->entry.args, sizeof task->arguments);
    }
    const char *feature = call->arch != AUDIT_ARCH_X86_64
                              ? "32-bit system calls"
                              : unsupported(task->number, watch->mechanism->hinders_kernel);
    if (feature)
        fm_watch_fail(watch,
                      "the program uses %s, which traps cannot follow; capture a trace instead",
                      feature);
    else if (watch->mechanism->hinders_kernel)
        lend(task, call->stack_pointer);
    return changes_mappings(task->number) || forks(task->number);
}

static fm_range pages_of(uint64_t start, uint64_t length)
{
    return (fm_range){start, (start + length + PAGE_SIZE - 1) & PAGE_MASK};
}

static void map(fm_space *space, fm_range range, int protection, bool is_shared)
{
    fm_space_map(
        space,
        (fm_region){range.start, range.end, .protection = protection, .is_shared = is_shared},
        NULL);
}

static void follow_heap(fm_space *space, uint64_t end)
{
    end = pages_of(end, 0).end;
    if (space->heap_end && end > space->heap_end)
        map(space, (fm_range){space->heap_end, end}, PROT_READ | PROT_WRITE, false);
    else if (end < space->heap_end)
        fm_space_unmap(space, (fm_range){end, space->heap_end});
    space->heap_end = end;
}

static void follow_move(fm_space *space, const uint64_t *arguments, uint64_t start)
{
    const fm_region *old = fm_space_region_at(space, arguments[0]);
    int protection = old ? old->protection : PROT_NONE;
    bool is_shared = old && old->is_shared;
    fm_range before = pages_of(arguments[0], arguments[1]);
    fm_range after = pages_of(start, arguments[2]);
    if (start == before.start) {
        before.start = after.start = FM_MIN(before.end, after.end);
        if (after.start < after.end)
            map(space, after, protection, is_shared);
    } else {
        map(space, after, protection, is_shared);
    }
    if (!(arguments[3] & MREMAP_DONTUNMAP))
        fm_space_unmap(space, before);
}

static void follow_mappings(fm_task *task, uint64_t result)
{
    fm_space *space = task->space;
    const uint64_t *arguments = task->arguments;
    fm_range range = pages_of(task->number == SYS_mmap ? result : arguments[0], arguments[1]);
    int protection = (int)arguments[2] & (PROT_READ | PROT_WRITE | PROT_EXEC);
    const fm_region *old = fm_space_region_at(space, arguments[0]);
    bool has_protection = task->number == SYS_mmap || task->number == SYS_mprotect;
    if (has_protection && protection & PROT_EXEC && !space->watch->mechanism->hinders_kernel)
        fm_space_look_up(space, task->id, range, false);
    else if (task->number == SYS_mmap)
        map(space, range, protection, arguments[3] & MAP_SHARED);
    else if (task->number == SYS_mprotect)
        fm_space_protect(space, range, protection);
    else if (task->number == SYS_munmap)
        fm_space_unmap(space, range);
    else if (task->number == SYS_mremap)
        follow_move(space, arguments, result);
    else if (task->number == SYS_brk)
        follow_heap(space, result);
    else if (task->number == SYS_shmat)
        fm_space_look_up(space, task->id, pages_of(result, 1), true);
    else if (old)
        fm_space_unmap(space, (fm_range){old->start, old->end});
}

static void retry(fm_task *task)
{
    fm_registers registers;
    if (ptrace(PTRACE_GETREGS, task->id, NULL, &registers) != 0)
        return;
    registers.rip -= SYSCALL_BYTES;
    registers.rax = (uint64_t)task->number;
    ptrace(PTRACE_SETREGS, task->id, NULL, &registers);
    task->is_retrying = true;
    task->trust++;
}

static void follow_success(fm_task *task, uint64_t result)
{
    static const char MAPS[] = "/proc/self/maps";
    const uint64_t *arguments = task->arguments;
    char path[sizeof MAPS];
    stack_t stack;
    if (changes_mappings(task->number))
        follow_mappings(task, result);
    else if (task->number == SYS_set_tid_address)
        task->exit_word = arguments[0];
    else if (task->number == SYS_set_robust_list)
        task->robust_list = arguments[0];
    else if (task->number == SYS_sigaltstack &&
             fm_space_read(task->space, arguments[0], &stack, sizeof stack))
        task->signal_stack_end = (uintptr_t)stack.ss_sp + stack.ss_size;
    else if (task->number == SYS_setrlimit || (task->number == SYS_prlimit64 && arguments[2]))
        fm_space_grow_stack(task->space, task->id);
    else if (task->number == SYS_openat &&
             fm_space_read(task->space, arguments[1], path, sizeof path) &&
             !memcmp(path, MAPS, sizeof path))
        task->maps_file = result + 1;
    else if (task->number == SYS_close && arguments[0] + 1 == task->maps_file)
        task->maps_file = 0;
}

static bool has_own_mask(long number)
{
    return number == SYS_rt_sigsuspend || number == SYS_ppoll || number == SYS_pselect6 ||
           number == SYS_epoll_pwait || number == SYS_epoll_pwait2;
}

void fm_task_leave_call(fm_task *task, const struct __ptrace_syscall_info *call)
{
    /* What a return from a handler gives is any register's value. */
    int64_t result = task->number == SYS_rt_sigreturn ? 0 : call->exit.rval;
    if (result >= 0 || result < -ERROR_MAX)
        follow_success(task, (uint64_t)result);
    else if (result == -EFAULT && task->trust < FM_LEND_EVERYTHING &&
             task->space->watch->mechanism->hinders_kernel)
        retry(task);
    fm_task_reclaim(task);
    /* An interrupted call's own mask must stand until the signal comes, so its restart may not
     * trap. */
    if (has_own_mask(task->number) &&
        (result == -EINTR || (result <= -FM_RESTART_FIRST && result >= -FM_RESTART_LAST)))
        fm_task_lend(task, call->instruction_pointer - SYSCALL_BYTES, SYSCALL_BYTES);
    else
        fm_task_hide_mask(task);
}
