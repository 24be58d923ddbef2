/* One traced thread, and what is done when it stops. */
#ifndef FM_CAPTURE_TRAP_TASK_H
#define FM_CAPTURE_TRAP_TASK_H

#include <sys/ptrace.h>

#include "capture/trap/space.h"

/* The blocks that one instruction can need: its own two, and two for each lane of a gather. */
enum { FM_NEEDS_MAX = 34 };

typedef enum { FM_RUNNING, FM_STEPPING, FM_ENTERING_HANDLER } fm_stepping;

/* How much a system call is lent. It goes up when the call fails with EFAULT, and is made again. */
typedef enum { FM_LEND_BRIEFLY, FM_LEND_BUFFERS, FM_LEND_EVERYTHING } fm_trust;

typedef struct fm_task {
    struct fm_task *next;
    pid_t id;
    size_t process;
    fm_space *space;   /* NULL if nothing in it traps */
    bool has_executed; /* and is still in that call */
    int counter;       /* of instructions, or -1 */
    int put_off;       /* the status of a stop that has not been dealt with, or 0 */
    fm_stepping stepping;
    uint64_t resumed_at;
    uint64_t hidden; /* the signals that it believes to be blocked, and that are not */
    fm_range *loans;
    size_t loan_count;
    /* Its last system call. */
    long number;
    uint64_t arguments[6];
    fm_trust trust;
    bool is_retrying, has_brief_loans;
    uint64_t exit_word, robust_list, signal_stack_end; /* where the kernel writes unasked */
    uint64_t maps_file; /* the descriptor, plus 1, on which it has its own mappings open */
    /* The instruction of its last trap. */
    fm_registers trapped;
    uint64_t needs[FM_NEEDS_MAX];
    size_t need_count;
} fm_task;

/* task.c */
void fm_task_lend(fm_task *task, uint64_t start, uint64_t length);
void fm_task_reclaim(fm_task *task);

/* A trap whose signal is blocked would cost the program its handler. So a task has its true mask
 * only while it is in the kernel. */
void fm_task_hide_mask(fm_task *task);
void fm_task_reveal_mask(fm_task *task);

/* Takes a trap, or prepares a signal's delivery. Returns the signal to deliver, or 0. */
int fm_task_take_signal(fm_task *task, int signal, fm_trap_counts *counts);

void fm_task_resume(fm_task *task, int signal);

/* A number from /proc/TASK/status, or 0. */
uint64_t fm_status_field(pid_t task, const char *name, int base);

/* calls.c. The first returns whether no other task's stop may be dealt with before the call's end.
 */
bool fm_task_enter_call(fm_task *task, const struct __ptrace_syscall_info *call);
void fm_task_leave_call(fm_task *task, const struct __ptrace_syscall_info *call);

/* buffers.c: lends what the kernel will read or write for the call, or as the task ends. */
void fm_task_lend_buffers(fm_task *task);
void fm_task_lend_for_exit(fm_task *task);

/* The kernel's own errors for a call that a signal has interrupted. */
enum { FM_RESTART_FIRST = 512, FM_RESTART_IF_UNHANDLED = 514, FM_RESTART_LAST = 516 };

/* Room for the largest frame, with AMX. */
enum { FM_SIGNAL_FRAME_BYTES = 16 * 1024 };

#endif
