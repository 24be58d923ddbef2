/* Runs the job as the host's user would, and carries its standard streams. */
#include <errno.h>
#include <fcntl.h>
#include <fermata/region.h>
#include <grp.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/personality.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "capture/qemu/guest/agent.h"
#include "common/clock.h"
#include "common/status.h"

/* For a cancelled job, such as make removing a half-made target, on a slow machine. */
#define TIME_TO_CLEAN_UP (10 * FM_SECOND)

/* What is polled. The first three are the agent's ends of the job's standard streams. */
enum { INPUT, OUTPUT, ERRORS, PORT, CHILDREN, WATCHED };

typedef struct {
    struct pollfd watched[WATCHED];
    fm_message message;
    char input[FM_STREAM_BYTES];
    size_t input_start, input_end; /* what the job has yet to take */
    pid_t child;                   /* 0 once it has ended */
    uint64_t deadline;             /* after a cancel */
    int status;
} relay;

static _Noreturn void give_up(fm_card *card, const char *object, const char *action, int status)
{
    fprintf(stderr, "fermata: %s: %s in the guest: %s\n", object, action, strerror(errno));
    card->start = FM_START_FAILED;
    _exit(status);
}

static _Noreturn void become(const job *work, const int streams[3], fm_card *card)
{
    const fm_guest_job *identity = &work->identity;
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    setsid();
    for (int stream = INPUT; stream <= ERRORS; stream++) {
        dup2(streams[stream], stream);
        /* The job must own its streams to open /dev/stdout and the like. */
        if (fchown(stream, identity->user, identity->group) != 0)
            give_up(card, "a standard stream", "cannot hand it over", FM_CANNOT_RUN);
    }
    if (!work->arguments[0]) {
        execl("/fermata-counter", "fermata-counter", NULL);
        give_up(card, "the counter program", "cannot run it", FM_CANNOT_RUN);
    }
    umask(identity->file_mask);
    if (chroot(HOST_ROOT) != 0 || chdir(work->directory) != 0)
        give_up(card, work->directory, "cannot enter it", FM_CANNOT_RUN);
    if (setgroups(identity->group_count, identity->groups) != 0 || setgid(identity->group) != 0 ||
        setuid(identity->user) != 0)
        give_up(card, work->arguments[0], "cannot become its user", FM_CANNOT_RUN);
    environ = work->environment;
    execvp(work->arguments[0], work->arguments);
    give_up(card, work->arguments[0], "cannot run it", fm_status_after_exec(errno));
}

/* The pipe is never written. It closes when the child calls exec successfully, or gives up. */
static bool start_job(relay *self, const job *work, const int streams[3], fm_card *card,
                      fm_error *error)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0 || (self->child = fork()) < 0)
        return fm_fail(error, "cannot start a process: %s", strerror(errno));
    if (self->child == 0)
        become(work, streams, card);
    for (int stream = INPUT; stream <= ERRORS; stream++)
        close(streams[stream]);
    close(ends[1]);
    if (read(ends[0], self->input, 1) == 0 && card->start != FM_START_FAILED)
        card->start = FM_STARTED;
    close(ends[0]);
    return true;
}

static void close_stream(relay *self, int stream)
{
    close(self->watched[stream].fd);
    self->watched[stream].fd = -1;
}

static void pass_output(relay *self, int stream)
{
    ssize_t length = read(self->watched[stream].fd, self->message.data, FM_STREAM_BYTES);
    if (length <= 0)
        close_stream(self, stream);
    else
        fm_message_send(self->watched[PORT].fd,
                        stream == OUTPUT ? FM_MESSAGE_OUTPUT : FM_MESSAGE_ERRORS,
                        self->message.data, (size_t)length);
}

/* More input is asked for only when the job has taken the last, so that the port stays free. */
static void pass_input(relay *self)
{
    ssize_t written = write(self->watched[INPUT].fd, self->input + self->input_start,
                            self->input_end - self->input_start);
    if (self->watched[INPUT].revents & POLLERR) {
        close_stream(self, INPUT);
    } else if (written >= 0 && (self->input_start += (size_t)written) == self->input_end) {
        self->watched[INPUT].events = 0;
        fm_message_send(self->watched[PORT].fd, FM_MESSAGE_WANT_INPUT, NULL, 0);
    }
}

static void take_message(relay *self)
{
    fm_message *message = &self->message;
    if (!fm_message_receive(self->watched[PORT].fd, message) ||
        message->type == FM_MESSAGE_CANCEL) {
        kill(-1, SIGTERM);
        self->deadline = fm_now() + TIME_TO_CLEAN_UP;
    } else if (message->type == FM_MESSAGE_BROKEN) {
        int stream;
        memcpy(&stream, message->data, sizeof stream);
        close_stream(self, stream);
    } else if (message->length == 0) {
        close_stream(self, INPUT);
    } else {
        memcpy(self->input, message->data, message->length);
        self->input_start = 0;
        self->input_end = message->length;
        self->watched[INPUT].events = POLLOUT;
    }
}

/* The first process inherits every orphan, so not each child is the job. */
static void reap(relay *self)
{
    struct signalfd_siginfo signal;
    if (read(self->watched[CHILDREN].fd, &signal, sizeof signal) < 0)
        return;
    int status;
    for (pid_t ended; (ended = waitpid(-1, &status, WNOHANG)) > 0;) {
        if (ended == self->child) {
            self->status = fm_status_after_wait(status);
            self->child = 0;
        }
    }
}

static void relay_until_end(relay *self)
{
    while (self->child) {
        if (self->deadline && fm_now() > self->deadline)
            kill(-1, SIGKILL);
        if (poll(self->watched, WATCHED, self->deadline ? 100 : -1) <= 0)
            continue;
        for (int stream = OUTPUT; stream <= ERRORS; stream++)
            if (self->watched[stream].revents)
                pass_output(self, stream);
        if (self->watched[INPUT].revents)
            pass_input(self);
        if (self->watched[PORT].revents)
            take_message(self);
        if (self->watched[CHILDREN].revents)
            reap(self);
    }
}

/* Gives the job's ends of its streams. A repeatable command has the host's own, by calls that take
 * no time; any other job has pipes to the agent. */
static bool make_streams(relay *self, bool direct, int streams[3], fm_error *error)
{
    for (int stream = INPUT; stream <= ERRORS; stream++) {
        int ends[2] = {-1, -1};
        if (direct)
            ends[stream != INPUT] = open_channel((enum fermata_channel)stream);
        else if (pipe2(ends, O_CLOEXEC) != 0)
            return fm_fail(error, "cannot make a pipe: %s", strerror(errno));
        streams[stream] = ends[stream != INPUT];
        self->watched[stream] =
            (struct pollfd){ends[stream == INPUT], stream == INPUT ? POLLOUT : POLLIN, 0};
    }
    fcntl(self->watched[INPUT].fd, F_SETFL, O_NONBLOCK);
    return true;
}

bool run_workload(const job *work, int port, fm_card *card, fm_error *error)
{
    static relay self;
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGCHLD);
    sigprocmask(SIG_BLOCK, &blocked, NULL);
    self.watched[CHILDREN] = (struct pollfd){signalfd(-1, &blocked, SFD_CLOEXEC), POLLIN, 0};
    self.watched[PORT] = (struct pollfd){port, POLLIN, 0};
    bool counter = !work->arguments[0];
    /* Random virtual addresses decide which regions get huge pages. That alone moved the misses of
     * xz by 6% from seed to seed, and would hide any smaller change. */
    if (card->instructions_per_us)
        personality(ADDR_NO_RANDOMIZE);
    int streams[3];
    if (!make_streams(&self, card->instructions_per_us && !counter, streams, error))
        return false;
    if (counter)
        close_stream(&self, INPUT);

    /* A command is traced from its start; the counter program, once it says that it counts. */
    if (!counter)
        card->tracing = 1;
    FERMATA_MARK(0x53); /* FM_MARK_STARTED */
    if (!start_job(&self, work, streams, card, error))
        return false;
    if (counter && read(self.watched[OUTPUT].fd, self.input, sizeof self.input) <= 0)
        return fm_fail(error, "the counter program did not start");
    if (counter)
        card->tracing = 1;
    relay_until_end(&self);
    card->exit_status = self.status;
    card->finished = 1;
    FERMATA_MARK(0x46); /* FM_MARK_FINISHED */

    kill(-1, SIGKILL);
    while (wait(NULL) > 0) {
    }
    for (int stream = OUTPUT; stream <= ERRORS; stream++)
        while (self.watched[stream].fd >= 0)
            pass_output(&self, stream);
    return true;
}
