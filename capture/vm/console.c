#include "capture/vm/console.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/bits.h"
#include "common/bytes.h"

struct fm_console {
    int port;
    int output;
    int cancel; /* an eventfd */
    pthread_t thread;
    _Atomic fm_console_state state; /* the next two are set before it changes */
    fm_guest_result result;
    fm_error reason;
    void (*before_output)(void);
    bool wants_input, cancelled, no_input;
    bool broken[STDERR_FILENO + 1];
    fm_message message;
};

static uint32_t add_strings(fm_bytes *out, char *const *strings)
{
    uint32_t count = 0;
    for (; strings && strings[count]; count++)
        fm_bytes_append(out, strings[count], strlen(strings[count]) + 1);
    return count;
}

static bool compose_job(fm_message *message, const fm_vm_options *options, fm_error *error)
{
    char directory[PATH_MAX] = "/";
    if (options->command && !getcwd(directory, sizeof directory))
        return fm_fail(error, "cannot name the current directory: %s", strerror(errno));
    fm_guest_job job = {.file_mask = umask(0)};
    umask(job.file_mask);
    gethostname(job.host_name, sizeof job.host_name - 1);
    if (options->command && !options->as_root) {
        int group_count = getgroups(FM_GUEST_GROUPS_MAX, job.groups);
        if (group_count < 0)
            return fm_fail(
                error,
                "you are in more than %d groups, which the guest cannot give you; use --as-root",
                FM_GUEST_GROUPS_MAX);
        job.group_count = (uint32_t)group_count;
        job.user = getuid();
        job.group = getgid();
    }
    fm_bytes out = fm_bytes_over(message->data + sizeof job, sizeof message->data - sizeof job);
    /* Guest CPUs wait for host cores, so they can take far longer to gather than real ones. */
    static const char DRIVER_DEFAULTS[] = "slave_timeout_ms=10000 ";
    fm_bytes_append(&out, DRIVER_DEFAULTS, strlen(DRIVER_DEFAULTS));
    add_strings(&out, (char *[]){(char *)options->driver_options, directory, NULL});
    job.argument_count = add_strings(&out, options->command);
    job.environment_count = add_strings(&out, environ);
    memcpy(message->data, &job, sizeof job);
    message->length = (uint32_t)(sizeof message->data - fm_bytes_left(&out));
    return !out.overrun || fm_fail(error, "the command and its environment are too long");
}

static void pass_cancel(fm_console *console)
{
    eventfd_t count;
    console->cancelled = eventfd_read(console->cancel, &count) == 0;
    fm_message_send(console->port, FM_MESSAGE_CANCEL, NULL, 0);
}

/* Waits for a slow reader, but not once the job is cancelled. A ready pipe takes PIPE_BUF. */
static bool pass_output(fm_console *console, int to)
{
    enum { LAST_CHANCE_MILLISECONDS = 500 };
    const fm_message *message = &console->message;
    if (console->before_output && isatty(to))
        console->before_output();
    for (size_t done = 0; done < message->length;) {
        struct pollfd watched[] = {{to, POLLOUT, 0}, {console->cancel, POLLIN, 0}};
        if (poll(watched, FM_COUNT(watched), console->cancelled ? LAST_CHANCE_MILLISECONDS : -1) ==
            0)
            return false;
        if (watched[1].revents)
            pass_cancel(console);
        size_t length = watched[0].revents ? FM_MIN(message->length - done, PIPE_BUF) : 0;
        if (!fm_write_all(to, message->data + done, length))
            return false;
        done += length;
    }
    return true;
}

/* Returns false once the agent has had its last word. */
static bool take_message(fm_console *console)
{
    fm_message *message = &console->message;
    bool received = fm_message_receive(console->port, message);
    if (received && message->type == FM_MESSAGE_DONE) {
        memcpy(&console->result, message->data, sizeof console->result);
        console->state = FM_CONSOLE_DONE;
    } else if (!received || message->type == FM_MESSAGE_FAILED) {
        fm_error_set(&console->reason, "%.*s", received ? (int)message->length : 0, message->data);
        console->state = FM_CONSOLE_FAILED;
    } else if (message->type == FM_MESSAGE_WANT_INPUT) {
        console->wants_input = !console->no_input;
        if (console->no_input)
            fm_message_send(console->port, FM_MESSAGE_INPUT, NULL, 0);
    } else {
        int stream = message->type == FM_MESSAGE_OUTPUT ? STDOUT_FILENO : STDERR_FILENO;
        int to = stream == STDOUT_FILENO ? console->output : STDERR_FILENO;
        if (!console->broken[stream] && !pass_output(console, to)) {
            console->broken[stream] = true;
            fm_message_send(console->port, FM_MESSAGE_BROKEN, &stream, sizeof stream);
        }
    }
    return console->state == FM_CONSOLE_BUSY;
}

static void pass_input(fm_console *console)
{
    /* Reading the terminal from the background would stop the whole capture. */
    bool background = isatty(STDIN_FILENO) && tcgetpgrp(STDIN_FILENO) != getpgrp();
    ssize_t length = background ? 0 : read(STDIN_FILENO, console->message.data, FM_STREAM_BYTES);
    if (length < 0 && (errno == EINTR || errno == EAGAIN))
        return;
    fm_message_send(console->port, FM_MESSAGE_INPUT, console->message.data,
                    (size_t)FM_MAX(length, 0));
    console->wants_input = false;
}

static void *relay(void *argument)
{
    enum { PORT, CANCEL, INPUT, WATCHED };
    fm_console *console = argument;
    fm_message_send(console->port, FM_MESSAGE_JOB, console->message.data, console->message.length);
    for (;;) {
        struct pollfd watched[WATCHED] = {{console->port, POLLIN, 0},
                                          {console->cancel, POLLIN, 0},
                                          {console->wants_input ? STDIN_FILENO : -1, POLLIN, 0}};
        poll(watched, WATCHED, -1);
        if (watched[CANCEL].revents)
            pass_cancel(console);
        if (watched[INPUT].revents)
            pass_input(console);
        if (watched[PORT].revents && !take_message(console))
            return NULL;
    }
}

fm_console *fm_console_start(int port, const fm_vm_options *options, fm_error *error)
{
    fm_console *console = fm_allocate(1, sizeof *console, error);
    if (!console)
        return NULL;
    console->port = port;
    console->output = options->output;
    console->no_input = options->no_input;
    console->before_output = options->before_output;
    console->cancel = eventfd(0, EFD_CLOEXEC);
    if (compose_job(&console->message, options, error)) {
        int failure =
            console->cancel < 0 ? errno : pthread_create(&console->thread, NULL, relay, console);
        if (!failure)
            return console;
        fm_error_set(error, "cannot start a thread: %s", strerror(failure));
    }
    close(console->cancel);
    free(console);
    return NULL;
}

void fm_console_stop(fm_console *console)
{
    if (!console)
        return;
    /* It may be blocked on a reader of the output that never reads. */
    pthread_cancel(console->thread);
    pthread_join(console->thread, NULL);
    close(console->cancel);
    free(console);
}

void fm_console_cancel(fm_console *console)
{
    eventfd_write(console->cancel, 1);
}

fm_console_state fm_console_check(fm_console *console, fm_guest_result *result, fm_error *reason)
{
    fm_console_state state = console->state;
    if (state == FM_CONSOLE_DONE)
        *result = console->result;
    if (state == FM_CONSOLE_FAILED)
        *reason = console->reason;
    return state;
}
