/* A capture: drives a monitor over a link, and stores what it records. */
#ifndef FM_CAPTURE_CAPTURE_H
#define FM_CAPTURE_CAPTURE_H

#include "capture/link.h"
#include "capture/regions.h"
#include "capture/store.h"
#include "firmware/wire.h"
#include "trace/summary.h"

enum {
    FM_BUFFER_RECORDS_MIN = 64,
    FM_BUFFER_RECORDS_USUAL = 512 * 1024,
    FM_BUFFER_RECORDS_MAX = 64 * 1024 * 1024,
};

typedef struct {
    fm_header header;
    fm_summary summary;
    fm_heartbeat monitor; /* its latest word */
    uint64_t buffered;    /* records that wait in its buffer */
    uint64_t bytes;       /* from the link */
    uint64_t dropped_packets, damaged_bytes, resend_requests, lost_frames;
    uint64_t store_time;     /* nanoseconds spent waiting for the disk */
    unsigned later_captures; /* in a recording; they were not read */
    bool discarded;          /* the command did not start, so the output is as it was */
    bool heard_messages;     /* through the window */
    fm_error note;           /* what the output's format had to say */
} fm_capture_status;

static inline bool fm_awaits_region(const fm_capture_status *status)
{
    return status->header.contents & FM_HAS_REGIONS && status->summary.regions == 0;
}

typedef struct {
    /* The capture follows its sample, halt mode and buffer size (0: the usual, if the monitor has
     * that much), and adds what the monitor and the link know. Its contents say what context is
     * wanted, and whether there are regions. */
    fm_header header;
    fm_region_options regions;
    uint64_t date;          /* as in fm_annotator_setup */
    uint64_t buffers;       /* stop after this many; 0: no limit */
    uint64_t room;          /* records above the high-water mark; 0: the usual */
    uint64_t download_time; /* nanoseconds to keep the monitor waiting at each buffer */
    bool counter;           /* the counter program runs; if the link does not say where, find out */
    /* Optional. Called several times a second; returning false ends the capture in good order. */
    bool (*keep_going)(void *context, const fm_capture_status *status);
    void *context;
} fm_capture_options;

/* If the link or the monitor fails, the store is still finished, with a gap at its end. */
bool fm_capture_run(fm_link *link, fm_store *store, const fm_capture_options *options,
                    fm_capture_status *status, fm_error *error);

#endif
