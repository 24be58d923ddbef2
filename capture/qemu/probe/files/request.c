/* The fields of 9P messages that are more than a number. */
#include "capture/qemu/probe/files/request.h"

#include <stdio.h>

void fm_request_string(fm_request *request, char text[PATH_MAX])
{
    size_t length = fm_bytes_get(&request->in, 2);
    const uint8_t *bytes = fm_bytes_take(&request->in, length);
    request->in.overrun |= length >= PATH_MAX;
    snprintf(text, PATH_MAX, "%.*s", bytes ? (int)length : 0, bytes ? (const char *)bytes : "");
}

void fm_reply_string(fm_request *request, const char *text)
{
    fm_bytes_put(&request->out, 2, strlen(text));
    fm_bytes_append(&request->out, text, strlen(text));
}

/* A version of 0 would tell Linux 6.4 and later never to cache the file. */
void fm_reply_qid(fm_request *request, mode_t mode, uint64_t number)
{
    enum { FOLDER = 0x80, SYMLINK = 0x02, VERSION_OF_FILE = 1 };
    fm_bytes_put(&request->out, 1, S_ISDIR(mode) ? FOLDER : S_ISLNK(mode) ? SYMLINK : 0);
    fm_bytes_put(&request->out, 4, VERSION_OF_FILE);
    fm_bytes_put(&request->out, 8, number);
}
