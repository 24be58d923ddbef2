/* The monitor's side of a link, for trying one without a board: the C core, with a stored trace
 * for its bus and a system that halts the moment that it is asked to. */
#ifndef FM_CAPTURE_REPLAY_H
#define FM_CAPTURE_REPLAY_H

#include "capture/link.h"
#include "firmware/monitor.h"
#include "trace/reader.h"

typedef struct {
    uint64_t records;
    uint64_t shortened; /* to the aligned power of two that a wire record's size must be */
    uint64_t left_out;  /* cleans and invalidates, which no bus record stands for */
} fm_replay_counts;

/* A place in a trace, from which wire records come. Starts zeroed, but for the reader. */
typedef struct {
    fm_reader *reader;
    const fm_batch *batch;
    size_t next;
    bool ended;
    unsigned cpu_count;
    fm_replay_counts counts;
} fm_replay;

/* Raises cpu_count to the header's, and to as many as the first batch shows. */
bool fm_replay_start(fm_replay *replay, fm_error *error);

/* Gives the next record, or sets replay->ended. */
bool fm_replay_next(fm_replay *replay, uint64_t *record, fm_error *error);

/* A monitor for the trace, with a buffer of the usual size; for free(). */
fm_monitor *fm_replay_new_monitor(const fm_replay *replay, fm_error *error);

/* Plays the trace into the monitor for as long as that records. */
bool fm_replay_feed(fm_replay *replay, fm_monitor *monitor, fm_error *error);

/* Serves a link until a host has captured and quit, or `keep_going` returns false. */
bool fm_replay_serve(fm_replay *replay, fm_link *link, bool (*keep_going)(void), fm_error *error);

#endif
