#include "capture/qemu/machine/console.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "common/bits.h"
#include "common/memory.h"

struct fm_console {
    int port;
    fm_card *card;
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
    console->card->input_was_read |= length > 0;
}

static void *relay(void *argument)
{
    enum { PORT, CANCEL, INPUT, WATCHED };
    fm_console *console = argument;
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

fm_console *fm_console_start(const fm_machine *machine, const fm_vm_options *options,
                             fm_error *error)
{
    fm_console *console = fm_allocate(1, sizeof *console, error);
    if (!console)
        return NULL;
    console->port = machine->port;
    console->card = machine->card;
    console->output = options->output;
    console->no_input = options->no_input;
    console->before_output = options->before_output;
    console->cancel = eventfd(0, EFD_CLOEXEC);
    int failure =
        console->cancel < 0 ? errno : pthread_create(&console->thread, NULL, relay, console);
    if (!failure)
        return console;
    fm_error_set(error, "cannot start a thread: %s", strerror(failure));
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
