/* The way to a monitor. Every link carries the same protocol, so one capture serves them all.
 * A link puts this first in its own structure. */
#ifndef FM_CAPTURE_LINK_H
#define FM_CAPTURE_LINK_H

#include "common/status.h"
#include "trace/header.h"

typedef struct fm_link fm_link;

/* How a traced command ended, and what its halt driver or its probe had to say. */
typedef struct {
    int status;      /* as a shell gives it */
    bool cancelled;  /* the capture ended first */
    bool read_input; /* it may have read some of standard input */
    uint64_t slave_timeouts, dead_man_timeouts;
    /* Under qemu-user: the most threads that the program had at once, and what went untraced. */
    unsigned most_threads, children;
    bool replaced; /* by exec */
} fm_workload_result;

typedef struct {
    /* Sends one frame, or loses it. NULL for a recording of both sides of an earlier capture. */
    bool (*send)(fm_link *link, const uint8_t *bytes, size_t length, fm_error *error);
    /* Waits a while for bytes, which hold until the next call. No bytes, after the whole
     * wait, is no error. */
    bool (*receive)(fm_link *link, int milliseconds, const uint8_t **bytes, size_t *length,
                    fm_error *error);
    /* Optional. Adds what the link knows of the system, once the first records have come. */
    void (*describe)(fm_link *link, fm_header *header);
    /* Optional. After the capture: waits for the workload, cancelling it if it has not ended. */
    bool (*finish)(fm_link *link, fm_workload_result *result, fm_error *error);
    void (*close)(fm_link *link);
    /* Optional. Says what the link knows of the run, once the last records have come. */
    void (*conclude)(fm_link *link, fm_ending *ending);
    /* Optional. Whether the workload has started yet. */
    fm_start (*start)(fm_link *link);
} fm_link_operations;

struct fm_link {
    const fm_link_operations *operations;
    const char *name;
    unsigned patience;  /* milliseconds of silence after which the monitor counts as gone */
    unsigned rate;      /* bytes a second, if it is known and low */
    const char *advice; /* if no monitor answers: what else to check, or NULL */
    bool is_file;       /* a recording that can be read to its end without waiting */
    bool is_probe;      /* the monitor leaves out, and does not count, what is outside a region */
    const char *root;   /* under which the guest's files are, as in qemu/root.h */
    int kernel_symbols; /* a descriptor for the guest's, whole by the first records; 0 if none */
    uint64_t dropped;   /* packets that the host itself is known to have lost */
};

/* Thirty heartbeats. */
enum { FM_HARDWARE_PATIENCE = 3000 };

#endif
