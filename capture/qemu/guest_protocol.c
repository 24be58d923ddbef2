#include "capture/qemu/guest_protocol.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

bool fm_write_all(int descriptor, const void *data, size_t length)
{
    for (const char *at = data; length > 0;) {
        ssize_t written = write(descriptor, at, length);
        if (written < 0 && errno == EAGAIN)
            poll(&(struct pollfd){descriptor, POLLOUT, 0}, 1, -1);
        else if (written < 0 && errno != EINTR)
            return false;
        if (written > 0) {
            at += written;
            length -= (size_t)written;
        }
    }
    return true;
}

bool fm_read_all(int descriptor, void *data, size_t length)
{
    for (char *at = data; length > 0;) {
        ssize_t got = read(descriptor, at, length);
        if (got == 0 || (got < 0 && errno != EINTR))
            return false;
        if (got > 0) {
            at += got;
            length -= (size_t)got;
        }
    }
    return true;
}

bool fm_message_send(int port, fm_message_type type, const void *data, size_t length)
{
    uint32_t header[] = {type, (uint32_t)length};
    return fm_write_all(port, header, sizeof header) && fm_write_all(port, data, length);
}

bool fm_message_receive(int port, fm_message *message)
{
    return fm_read_all(port, message, offsetof(fm_message, data)) &&
           message->length <= sizeof message->data &&
           fm_read_all(port, message->data, message->length);
}
