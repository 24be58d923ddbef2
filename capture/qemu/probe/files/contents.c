/* Requests that open, read, write and lock a file. */
#include <fcntl.h>
#include <unistd.h>

#include "capture/qemu/probe/files/request.h"

/* The guest's kernel follows links and opens devices itself, and says at what offset to append. */
int fm_open_flags(uint32_t flags)
{
    enum { ACCESS = 03, EXCLUSIVE = 0200, TRUNCATE = 01000 };
    return (int)(flags & ACCESS) | (flags & EXCLUSIVE ? O_EXCL : 0) |
           (flags & TRUNCATE ? O_TRUNC : 0) | O_NONBLOCK | O_NOCTTY | O_CLOEXEC;
}

int fm_9p_open(fm_request *request)
{
    fm_handle *self = request->handle;
    if (self->open >= 0)
        return EBADF;
    int flags = fm_open_flags((uint32_t)fm_bytes_get(&request->in, 4)) & ~O_EXCL;
    self->open = open(self->path, flags);
    struct stat file;
    if (self->open < 0 || fstat(self->open, &file) != 0)
        return errno;
    if (flags & O_TRUNC)
        fm_handle_touch(request, self);
    fm_reply_qid(request, file.st_mode,
                 fm_view_number(&request->server->view, file.st_dev, file.st_ino));
    fm_bytes_put(&request->out, 4, 0); /* no limit on a read or write but the message's */
    return 0;
}

/* How many of `length` bytes at `offset` lie within the handle's extended attribute. */
static size_t within_attribute(const fm_handle *handle, uint64_t offset, size_t length)
{
    return offset < handle->attribute_length ? FM_MIN(length, handle->attribute_length - offset)
                                             : 0;
}

int fm_9p_read(fm_request *request)
{
    const fm_handle *self = request->handle;
    uint64_t offset = fm_bytes_get(&request->in, 8);
    size_t wanted = fm_bytes_get(&request->in, 4);
    fm_bytes length = fm_bytes_over(fm_bytes_take(&request->out, 4), 4);
    wanted = FM_MIN(wanted, fm_bytes_left(&request->out));
    ssize_t got = self->attribute ? (ssize_t)within_attribute(self, offset, wanted)
                                  : pread(self->open, request->out.at, wanted, (off_t)offset);
    if (got < 0)
        return errno;
    if (self->attribute && got > 0)
        memcpy(request->out.at, self->attribute + offset, (size_t)got);
    fm_bytes_take(&request->out, (size_t)got);
    fm_bytes_put(&length, 4, (uint64_t)got);
    return 0;
}

int fm_9p_write(fm_request *request)
{
    const fm_handle *self = request->handle;
    uint64_t offset = fm_bytes_get(&request->in, 8);
    size_t length = fm_bytes_get(&request->in, 4);
    const uint8_t *bytes = fm_bytes_take(&request->in, length);
    if (!bytes)
        return EPROTO;
    ssize_t written = self->attribute ? (ssize_t)within_attribute(self, offset, length)
                                      : pwrite(self->open, bytes, length, (off_t)offset);
    if (written < 0)
        return errno;
    if (!self->attribute)
        fm_handle_touch(request, self);
    else if (written > 0)
        memcpy(self->attribute + offset, bytes, (size_t)written);
    fm_bytes_put(&request->out, 4, (uint64_t)written);
    return 0;
}

int fm_9p_sync(fm_request *request)
{
    int file = request->handle->open;
    return fm_errno_of(fm_bytes_get(&request->in, 4) ? fdatasync(file) : fsync(file));
}

/* The guest's kernel keeps locks among its own processes. Those of the host do not see them. */
int fm_9p_lock(fm_request *request)
{
    enum { GRANTED = 0 };
    fm_bytes_put(&request->out, 1, GRANTED);
    return 0;
}

/* The reply is the lock that was asked about, as unlocked. */
int fm_9p_test_lock(fm_request *request)
{
    enum { UNLOCKED = 2 };
    fm_bytes_take(&request->in, 1);
    fm_bytes_put(&request->out, 1, UNLOCKED);
    fm_bytes_append(&request->out, request->in.at, fm_bytes_left(&request->in));
    return 0;
}
