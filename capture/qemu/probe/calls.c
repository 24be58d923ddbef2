#include "capture/qemu/probe/calls.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

#include "capture/qemu/probe/files/view.h"
#include "common/bytes.h"
#include "common/clock.h"

enum { LOOK_MILLISECONDS = 100 };

bool fm_calls_init(fm_calls *calls, int root, fm_error *error)
{
    static char tree[PATH_MAX];
    char link[32];
    snprintf(link, sizeof link, "/proc/self/fd/%d", root);
    if (root >= 0 && readlink(link, tree, sizeof tree - 1) < 0)
        return fm_fail(error, "cannot find the tree of --root: %s", strerror(errno));
    /* The guest applies the command's own mask, and its own limit on open files. */
    umask(0);
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    for (size_t mount = 0; mount < FERMATA_MOUNTS; mount++)
        if (!(calls->files[mount] =
                  fm_file_server_new(root >= 0 ? tree : NULL, calls->repeatable, error)))
            return false;
    return true;
}

/* The machine stands still meanwhile, so it is for the probe to notice that the capture has ended.
 */
static bool await_ready(const fm_calls *calls, int descriptor, short event)
{
    while (poll(&(struct pollfd){descriptor, event, 0}, 1, LOOK_MILLISECONDS) <= 0)
        if (calls->card->cancelled)
            return false;
    return true;
}

/* Only the stream's end makes a read come short, so how its writer cuts it up does not matter. */
static int64_t read_stream(fm_calls *calls, int descriptor, uint8_t *bytes, size_t length)
{
    size_t done = 0;
    while (descriptor >= 0 && done < length && await_ready(calls, descriptor, POLLIN)) {
        ssize_t got = read(descriptor, bytes + done, length - done);
        if (got < 0 && errno != EINTR && errno != EAGAIN && done == 0)
            return -errno;
        if (got == 0 || (got < 0 && errno != EINTR && errno != EAGAIN))
            break;
        done += (size_t)FM_MAX(got, 0);
    }
    return (int64_t)done;
}

/* A pipe that is ready takes PIPE_BUF bytes without waiting. */
static int64_t write_stream(fm_calls *calls, int descriptor, const uint8_t *bytes, size_t length)
{
    for (size_t done = 0; done < length; done += PIPE_BUF) {
        if (!await_ready(calls, descriptor, POLLOUT))
            return -EPIPE;
        if (!fm_write_all(descriptor, bytes + done, FM_MIN(length - done, PIPE_BUF)))
            return -errno;
    }
    return (int64_t)length;
}

static int64_t read_date(const fm_calls *calls, uint8_t *bytes, size_t length)
{
    fm_bytes out = fm_bytes_over(bytes, length);
    fm_bytes_put(&out, 8,
                 calls->repeatable ? FM_REPEATABLE_DATE * FM_SECOND
                                   : fm_read_clock(CLOCK_REALTIME));
    return out.overrun ? -EINVAL : 8;
}

static int64_t write_request(fm_calls *calls, const uint8_t *bytes, size_t length)
{
    if (length > sizeof calls->request - calls->request_length)
        return -EMSGSIZE;
    memcpy(calls->request + calls->request_length, bytes, length);
    calls->request_length += length;
    return (int64_t)length;
}

static int64_t read_reply(fm_calls *calls, fm_file_server *server, uint8_t *bytes, size_t length)
{
    if (calls->request_length) {
        calls->reply_length = fm_file_server_answer(server, calls->request, calls->request_length,
                                                    calls->card->call.date, calls->reply);
        calls->request_length = calls->reply_taken = 0;
    }
    length = FM_MIN(length, calls->reply_length - calls->reply_taken);
    memcpy(bytes, calls->reply + calls->reply_taken, length);
    calls->reply_taken += length;
    return (int64_t)length;
}

void fm_calls_serve(fm_calls *calls)
{
    struct fermata_call *call = &calls->card->call;
    size_t length = FM_MIN(call->length, sizeof call->data);
    unsigned channel = call->channel;
    bool is_output =
        channel == FERMATA_OUTPUT || channel == FERMATA_ERRORS || channel == FERMATA_SYMBOLS;
    if (channel >= FERMATA_FILES && channel < FERMATA_CHANNELS)
        call->result = call->writes ? write_request(calls, call->data, length)
                                    : read_reply(calls, calls->files[channel - FERMATA_FILES],
                                                 call->data, length);
    else if (channel >= FERMATA_CHANNELS || !!call->writes != is_output)
        call->result = -EBADF;
    else if (channel == FERMATA_DATE)
        call->result = read_date(calls, call->data, length);
    else if (is_output)
        call->result = write_stream(calls, calls->descriptors[channel], call->data, length);
    else
        call->result = read_stream(calls, calls->descriptors[channel], call->data, length);
    if (channel == FERMATA_INPUT && call->result > 0)
        calls->card->input_was_read = true;
}
