#include "capture/trap/helper.h"

#include <errno.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

/* The stub makes one call, or from its second entry an mprotect for each of r12 requests at rbx. */
__asm__(".pushsection .rodata\n"
        "STUB: syscall\n int3\n"
        "STUB_LIST: mov (%rbx), %rdi\n mov 8(%rbx), %rsi\n mov 16(%rbx), %rdx\n"
        "mov $10, %eax\n syscall\n test %rax, %rax\n jnz 1f\n"
        "add $24, %rbx\n dec %r12\n jnz STUB_LIST\n"
        "1: int3\n"
        "STUB_END:\n.popsection");
extern const char STUB[] __attribute__((visibility("hidden")));
extern const char STUB_LIST[] __attribute__((visibility("hidden")));
extern const char STUB_END[] __attribute__((visibility("hidden")));

typedef struct {
    uint64_t start, length, protection;
} request;

enum {
    REQUESTS_AT = 64,
    REQUESTS_MAX = (FM_STUB_BYTES - REQUESTS_AT) / sizeof(request),
    SYSCALL_BYTES = 2
};

struct fm_helper {
    pid_t id;
    fm_registers registers;
    size_t count;
    request requests[REQUESTS_MAX];
};

static void set_call(fm_registers *registers, uint64_t at, long number, const uint64_t arguments[6])
{
    registers->rip = at;
    registers->orig_rax = UINT64_MAX; /* no call is to be restarted */
    registers->rax = (uint64_t)number;
    registers->rdi = arguments[0];
    registers->rsi = arguments[1];
    registers->rdx = arguments[2];
    registers->r10 = arguments[3];
    registers->r8 = arguments[4];
    registers->r9 = arguments[5];
}

/* Waits, but leaves a death to be collected by the loop that follows the tasks. */
static bool will_stop(pid_t task)
{
    siginfo_t news;
    return TEMP_FAILURE_RETRY(waitid(P_PID, (id_t)task, &news, WEXITED | WNOWAIT | __WALL)) == 0 &&
           news.si_code == CLD_TRAPPED;
}

/* Runs a task up to a stop of this sort, and gives its rax; or, since that is of its own namespace,
 * our name for a child that it has made. */
static int64_t run_until(pid_t task, fm_registers *registers, enum __ptrace_request how, int signal,
                         unsigned times)
{
    bool was_stopped = false;
    unsigned long child = 0;
    ptrace(PTRACE_SETREGS, task, NULL, registers);
    for (int status; times > 0; times -= status >> 8 == signal) {
        if (ptrace(how, task, NULL, NULL) != 0 || (how == PTRACE_SYSCALL && !will_stop(task)) ||
            TEMP_FAILURE_RETRY(waitpid(task, &status, __WALL)) != task || !WIFSTOPPED(status))
            return -ESRCH;
        if (status >> 16 == PTRACE_EVENT_EXIT || WSTOPSIG(status) == SIGSEGV)
            return WSTOPSIG(status) == SIGSEGV ? -EFAULT : -ESRCH;
        if (status >> 16 == PTRACE_EVENT_CLONE)
            ptrace(PTRACE_GETEVENTMSG, task, NULL, &child);
        was_stopped |= status >> 8 == SIGSTOP;
    }
    if (was_stopped && how == PTRACE_SYSCALL)
        kill(task, SIGSTOP);
    if (ptrace(PTRACE_GETREGS, task, NULL, registers) != 0)
        return -ESRCH;
    return (int64_t)(child ? child : registers->rax);
}

static int64_t inject(pid_t task, fm_registers registers, uint64_t at, long number,
                      const uint64_t arguments[6])
{
    set_call(&registers, at, number, arguments);
    return run_until(task, &registers, PTRACE_SYSCALL, SIGTRAP | 0x80, 2);
}

/* The first call is made from where the task stands. */
static int64_t map_stub(fm_space *space, pid_t task, const fm_registers *registers)
{
    char code[SYSCALL_BYTES];
    if (!fm_space_read(space, registers->rip, code, sizeof code) ||
        pwrite(space->memory, STUB, sizeof code, (off_t)registers->rip) < 0)
        return -errno;
    int64_t stub = inject(task, *registers, registers->rip, SYS_mmap,
                          (uint64_t[6]){0, FM_STUB_BYTES, PROT_READ | PROT_EXEC,
                                        MAP_PRIVATE | MAP_ANONYMOUS, UINT64_MAX});
    if (stub >= 0 && (pwrite(space->memory, code, sizeof code, (off_t)registers->rip) < 0 ||
                      pwrite(space->memory, STUB, (uintptr_t)STUB_END - (uintptr_t)STUB, stub) < 0))
        return -errno;
    space->stub = stub < 0 ? 0 : (uint64_t)stub;
    return stub;
}

/* With no signal for its end, it is a child that wait() does not see. It inherits a full mask. */
void fm_helper_start(fm_space *space, pid_t task)
{
    fm_registers registers;
    uint64_t mask;
    if (ptrace(PTRACE_GETREGS, task, NULL, &registers) != 0 ||
        ptrace(PTRACE_GETSIGMASK, task, sizeof mask, &mask) != 0)
        return;
    ptrace(PTRACE_SETSIGMASK, task, sizeof mask, &(uint64_t){UINT64_MAX});
    int64_t id = space->stub ? 0 : map_stub(space, task, &registers);
    if (id >= 0)
        id = inject(task, registers, space->stub, SYS_clone, (uint64_t[6]){CLONE_VM});
    ptrace(PTRACE_SETSIGMASK, task, sizeof mask, &mask);
    ptrace(PTRACE_SETREGS, task, NULL, &registers);
    if (id < 0 || !(space->helper = calloc(1, sizeof *space->helper))) {
        if (id != -ESRCH)
            fm_watch_fail(space->watch, "cannot start a helper in process %d: %s", task,
                          strerror(id < 0 ? (int)-id : ENOMEM));
        return;
    }
    space->helper->id = (pid_t)id;
    space->helper->registers = registers;
    TEMP_FAILURE_RETRY(waitpid((pid_t)id, NULL, __WALL));
    ptrace(PTRACE_SETOPTIONS, (pid_t)id, NULL, PTRACE_O_EXITKILL);
    fm_helper_call(space, SYS_setsid, (uint64_t[6]){0});
    if (fm_helper_call(space, SYS_close_range, (uint64_t[6]){0, UINT32_MAX}) != 0)
        fm_watch_fail(space->watch, "the helper cannot close its files; that takes Linux 5.9");
}

void fm_helper_stop(fm_space *space)
{
    if (space->helper && kill(space->helper->id, SIGKILL) == 0)
        TEMP_FAILURE_RETRY(waitpid(space->helper->id, NULL, __WALL));
    free(space->helper);
}

int64_t fm_helper_call(fm_space *space, long number, const uint64_t arguments[6])
{
    if (!space->helper)
        return -ESRCH;
    set_call(&space->helper->registers, space->stub, number, arguments);
    return run_until(space->helper->id, &space->helper->registers, PTRACE_CONT, SIGTRAP, 1);
}

void fm_helper_limit_stack(const fm_space *space, const struct rlimit *limit)
{
    if (space->helper)
        prlimit(space->helper->id, RLIMIT_STACK, limit, NULL);
}

void fm_helper_protect(fm_space *space, fm_range range, int protection)
{
    fm_helper *helper = space->helper;
    if (!helper)
        return;
    helper->requests[helper->count++] =
        (request){range.start, range.end - range.start, (uint64_t)protection};
    if (helper->count == REQUESTS_MAX)
        fm_helper_flush(space);
}

void fm_helper_flush(fm_space *space)
{
    fm_helper *helper = space->helper;
    if (!helper || !helper->count)
        return;
    fm_registers *registers = &helper->registers;
    set_call(registers, space->stub + ((uintptr_t)STUB_LIST - (uintptr_t)STUB), 0,
             (uint64_t[6]){0});
    registers->rbx = space->stub + REQUESTS_AT;
    registers->r12 = helper->count;
    int64_t result = pwrite(space->memory, helper->requests, helper->count * sizeof(request),
                            (off_t)registers->rbx) < 0
                         ? -errno
                         : run_until(helper->id, registers, PTRACE_CONT, SIGTRAP, 1);
    helper->count = 0;
    if (result != 0)
        fm_watch_fail(space->watch, "cannot protect the pages at 0x%llx: %s%s", registers->rdi,
                      strerror((int)-result),
                      result == -ENOMEM
                          ? ". Each run of open pages is a mapping; raise vm.max_map_count"
                          : "");
}
