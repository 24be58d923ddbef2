#include "cli/support/signals.h"

#include <signal.h>
#include <stdatomic.h>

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

void cli_catch_signals(void)
{
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    struct sigaction hangup;
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) /* not nohup */
        sigaction(SIGHUP, &action, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

int cli_stop_signal(void)
{
    return caught;
}

bool cli_keep_going(void)
{
    return !caught;
}
