/* Serves the host's files to the guest, in 9P2000.L, with the rights of the user who captures.
 * QEMU's own server would answer at a time of the host's choosing, and with the host's own times
 * and inode numbers. One thread at a time may use it. */
#ifndef FM_CAPTURE_QEMU_PROBE_FILES_SERVER_H
#define FM_CAPTURE_QEMU_PROBE_FILES_SERVER_H

#include "common/error.h"

/* The kernel clears a buffer of this size for some requests, and the trace shows that: with 500K,
 * copying a hundred small files made up to 40 times the bus traffic. */
#define FM_FILE_MESSAGE_MAX 65536

typedef struct fm_file_server fm_file_server;

/* The server lasts as long as QEMU does, and so must the root, which is as in root.h. */
fm_file_server *fm_file_server_new(const char *root, bool repeatable, fm_error *error);

/* Answers one request, at `date` by the guest's clock. Returns the length of the reply. */
size_t fm_file_server_answer(fm_file_server *server, const uint8_t *request, size_t length,
                             int64_t date, uint8_t reply[FM_FILE_MESSAGE_MAX]);

#endif
