#include "cli/commands/signals.h"

#include <errno.h>
#include <stdatomic.h>
#include <unistd.h>

#include "common/bits.h"
#include "common/clock.h"

static _Atomic int caught;
static _Atomic uint64_t caught_at;

/* timeout(1) and some shells send one signal twice, so a quick repeat is no second request. */
static void on_signal(int number)
{
    if (!caught) {
        caught_at = fm_now();
        caught = number;
    } else if (fm_now() - caught_at > FM_SECOND) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

static void drop_signal(int number)
{
    (void)number;
}

void cli_handle_unless_ignored(int number, struct sigaction action)
{
    struct sigaction before;
    action.sa_flags |= SA_RESTART;
    if (sigaction(number, NULL, &before) == 0 && before.sa_handler != SIG_IGN)
        sigaction(number, &action, NULL);
}

/* Unlike SIG_IGN, a handler is not inherited by a traced program. */
static void let_writes_fail(void)
{
    cli_handle_unless_ignored(SIGPIPE, (struct sigaction){.sa_handler = drop_signal});
    cli_handle_unless_ignored(SIGXFSZ, (struct sigaction){.sa_handler = drop_signal});
}

void cli_catch_signals(void)
{
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    cli_handle_unless_ignored(SIGHUP, action); /* as it is under nohup */
    let_writes_fail();
}

int cli_stop_signal(void)
{
    return caught;
}

bool cli_keep_going(void)
{
    return !caught;
}

static _Atomic pid_t traced;

/* What the terminal or the program itself sent to the group has reached the program already. */
static void pass_signal(int number, siginfo_t *about, void *unused)
{
    (void)unused;
    int before = errno;
    pid_t process = traced;
    bool hangup_of_leader = number == SIGHUP && getsid(0) == getpid();
    if (process <= 0)
        signal(number, SIG_DFL); /* while the last buffer is on its way, it takes a second signal */
    if (process == 0)
        raise(number);
    if (process > 0 && (about->si_code == SI_KERNEL ? hangup_of_leader : about->si_pid != process))
        kill(process, number);
    errno = before;
}

_Atomic pid_t *cli_pass_signals(void)
{
    static const int PASSED[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM};
    for (size_t i = 0; i < FM_COUNT(PASSED); i++)
        cli_handle_unless_ignored(
            PASSED[i], (struct sigaction){.sa_sigaction = pass_signal, .sa_flags = SA_SIGINFO});
    let_writes_fail();
    signal(SIGCHLD, SIG_DFL); /* or there would be no exit status */
    return &traced;
}
