#include "capture/trap/launch.h"

#include <errno.h>
#include <linux/perf_event.h>
#include <signal.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/status.h"

static const long OPTIONS = PTRACE_O_EXITKILL | PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACECLONE |
                            PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK | PTRACE_O_TRACEEXEC |
                            PTRACE_O_TRACEEXIT;

static void become(char **command, int parent)
{
    int cause;
    if (TEMP_FAILURE_RETRY(read(parent, &cause, 1)) == 1)
        execvp(command[0], command);
    cause = errno;
    send(parent, &cause, sizeof cause, MSG_NOSIGNAL);
    _exit(fm_status_after_exec(cause));
}

bool fm_launch_start(fm_launch *launch, char **command, bool traced, fm_error *error)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return fm_fail(error, "cannot start the command: %s", strerror(errno));
    *launch = (fm_launch){fork(), ends[0]};
    if (launch->id == 0) {
        close(ends[0]);
        become(command, ends[1]);
    }
    close(ends[1]);
    if (launch->id > 0 && (!traced || ptrace(PTRACE_SEIZE, launch->id, NULL, OPTIONS) == 0) &&
        send(ends[0], "", 1, MSG_NOSIGNAL) == 1)
        return true;
    fm_error_set(error, "cannot start the command under ptrace: %s", strerror(errno));
    close(ends[0]);
    if (launch->id > 0)
        waitpid(launch->id, NULL, 0);
    return false;
}

bool fm_launch_finish(fm_launch *launch, const char *name, fm_error *error)
{
    int cause;
    bool ran = recv(launch->report, &cause, sizeof cause, MSG_DONTWAIT) != sizeof cause;
    close(launch->report);
    return ran || fm_fail(error, "%s: cannot run it: %s", name, strerror(cause));
}

int fm_counter_open(pid_t task)
{
    struct perf_event_attr event = {.type = PERF_TYPE_HARDWARE,
                                    .size = sizeof event,
                                    .config = PERF_COUNT_HW_INSTRUCTIONS,
                                    .exclude_kernel = true,
                                    .exclude_hv = true};
    return (int)syscall(SYS_perf_event_open, &event, task, -1, -1, PERF_FLAG_FD_CLOEXEC);
}

uint64_t fm_counter_close(int counter)
{
    uint64_t count = 0;
    if (counter < 0)
        return 0;
    bool is_read = read(counter, &count, sizeof count) == sizeof count;
    close(counter);
    return is_read ? count : 0;
}
