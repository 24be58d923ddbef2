#include "capture/links/simulation.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/memory.h"
#include "firmware/wire.h"

enum {
    /* The simulator's descriptors. */
    TO_HOST = 198,
    FROM_HOST = 199,
    /* Once the capture is over, a design has this long to come to its own end. */
    GRACE_MILLISECONDS = 2000,
    LOOK_MILLISECONDS = 10,
};

typedef struct {
    fm_link link;
    const char *program;
    pid_t process; /* it leads a group, so that Ctrl-C leaves it to deliver the last buffer */
    int status;
    /* `unread` is the simulator's end of `answers`. Holding it means that no write raises SIGPIPE.
     */
    int lines, answers, unread;
    bool has_spoken, awaits_answer;
    unsigned digits, byte;
    size_t answer_length;
    char answer[2 * FM_WIRE_FRAME_MAX + 2];
    uint8_t received[1 << 16];
} simulation;

static bool send_frame(fm_link *link, const uint8_t *bytes, size_t length, fm_error *error)
{
    (void)error;
    simulation *self = (simulation *)link;
    /* The host repeats itself while a slow simulator has yet to ask, and its last command is
     * enough. */
    if (self->answer_length && bytes[FM_WIRE_TYPE_AT] == FM_COMMAND_PING)
        return true;
    self->answer_length = 0;
    for (size_t i = 0; i < length; i++)
        self->answer_length +=
            (size_t)sprintf(self->answer + self->answer_length, "%02x", bytes[i]);
    return true;
}

static void answer(simulation *self)
{
    self->answer[self->answer_length++] = '\n';
    while (write(self->answers, self->answer, self->answer_length) < 0 && errno == EINTR) {
    }
    self->answer_length = 0;
    self->awaits_answer = false;
}

static bool has_ended(simulation *self, int options)
{
    int status;
    if (self->process && waitpid(self->process, &status, options) == self->process) {
        self->status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
        self->process = 0;
    }
    return !self->process;
}

static bool explain_end(simulation *self, fm_error *error)
{
    has_ended(self, 0);
    return fm_fail(
        error, "%s ended with status %d, and %s", self->program, self->status,
        self->has_spoken
            ? "what its monitor held is lost; raise `finish`, and call $finish at `done`"
            : "no monitor in it spoke; instantiate fermata_simulated, and give it a clock");
}

static bool complain(const simulation *self, const char *text, size_t length, fm_error *error)
{
    const char *end = text[0] == '!' ? memchr(text, '\n', length) : NULL;
    if (!end)
        return fm_fail(error, "%s: the monitor sent unknown bits; give it no x or z",
                       self->program);
    return fm_fail(error,
                   "%s: the monitor's input %.*s; reset its tap, and connect every input of both",
                   self->program, (int)(end - text - 1), text + 1);
}

/* Turns the digits that were read into bytes, in place. */
static bool decode(simulation *self, size_t digits, size_t *length, fm_error *error)
{
    for (size_t i = 0; i < digits; i++) {
        static const char HEX[] = "0123456789abcdef";
        const char *digit = memchr(HEX, self->received[i], sizeof HEX - 1);
        if (!digit && self->received[i] != '\n')
            return complain(self, (const char *)self->received + i, digits - i, error);
        self->awaits_answer = !digit;
        self->byte = digit ? self->byte << 4 | (unsigned)(digit - HEX) : 0;
        if (digit && ++self->digits % 2 == 0)
            self->received[(*length)++] = (uint8_t)self->byte;
    }
    self->has_spoken = true;
    return true;
}

static bool receive(fm_link *link, int milliseconds, const uint8_t **bytes, size_t *length,
                    fm_error *error)
{
    simulation *self = (simulation *)link;
    uint64_t deadline = fm_now() + (uint64_t)milliseconds * FM_MILLISECOND;
    *bytes = self->received;
    *length = 0;
    do {
        if (self->awaits_answer)
            answer(self);
        if (poll(&(struct pollfd){self->lines, POLLIN, 0}, 1, milliseconds) <= 0)
            break;
        ssize_t got = read(self->lines, self->received, sizeof self->received);
        if (got == 0)
            return explain_end(self, error);
        if (got > 0 && !decode(self, (size_t)got, length, error))
            return false;
    } while (*length == 0 && fm_now() < deadline);
    return true;
}

/* Tells the design that it is done, and ends one that goes on regardless. */
static void let_end(simulation *self)
{
    close(self->answers);
    uint64_t deadline = fm_now() + GRACE_MILLISECONDS * FM_MILLISECOND;
    while (!has_ended(self, WNOHANG) && fm_now() < deadline) {
        bool has_more = poll(&(struct pollfd){self->lines, POLLIN, 0}, 1, LOOK_MILLISECONDS) > 0;
        if (has_more && read(self->lines, self->received, sizeof self->received) <= 0)
            poll(NULL, 0, 1);
    }
    if (self->process)
        kill(-self->process, SIGKILL);
    has_ended(self, 0);
}

static void close_link(fm_link *link)
{
    simulation *self = (simulation *)link;
    let_end(self);
    close(self->lines);
    close(self->unread);
    free(self);
}

static int spawn(simulation *self, char *const *command, int output, int lines)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, lines, TO_HOST);
    posix_spawn_file_actions_adddup2(&actions, self->unread, FROM_HOST);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    int cause = posix_spawnp(&self->process, command[0], &actions, &attributes, command, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    self->process = cause ? 0 : self->process;
    return cause;
}

fm_link *fm_simulation_open(char *const *command, int output, fm_error *error)
{
    static const fm_link_operations OPERATIONS = {
        .send = send_frame, .receive = receive, .close = close_link};
    simulation *self = fm_allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    /* A simulator may take any time, and one that dies closes its pipe. */
    self->link = (fm_link){.operations = &OPERATIONS, .name = command[0], .patience = UINT_MAX};
    self->program = command[0];
    int lines[2] = {-1, -1};
    int answers[2] = {-1, -1};
    int cause = pipe2(lines, O_CLOEXEC) == 0 && pipe2(answers, O_CLOEXEC) == 0 ? 0 : errno;
    self->lines = lines[0];
    self->unread = answers[0];
    self->answers = answers[1];
    cause = cause ? cause : spawn(self, command, output, lines[1]);
    close(lines[1]);
    if (!cause)
        return &self->link;
    fm_error_set(error, "%s: %s", command[0], strerror(cause));
    close_link(&self->link);
    return NULL;
}
