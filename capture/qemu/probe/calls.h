/* Serves the guest's calls to the host: its job, the date, the host's files and, in a repeatable
 * capture, the command's streams. See guest/module/calls.h. */
#ifndef FM_CAPTURE_QEMU_PROBE_CALLS_H
#define FM_CAPTURE_QEMU_PROBE_CALLS_H

#include "capture/qemu/guest_protocol.h"
#include "capture/qemu/probe/files/server.h"

typedef struct {
    fm_card *card;
    bool repeatable;
    int descriptors[FERMATA_SYMBOLS + 1]; /* of the first five channels; -1 is at its end */
    fm_file_server *files[FERMATA_MOUNTS];
    size_t request_length, reply_length, reply_taken;
    uint8_t request[FM_FILE_MESSAGE_MAX], reply[FM_FILE_MESSAGE_MAX];
} fm_calls;

/* Takes the first three fields filled in. `root` is a descriptor for the tree of root.h, or -1. */
bool fm_calls_init(fm_calls *calls, int root, fm_error *error);

/* The guest has rung the doorbell. Returns once the call has its result. */
void fm_calls_serve(fm_calls *calls);

#endif
