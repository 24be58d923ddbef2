/* Capture as a service. What is captured, and into which folder, is fixed when the daemon starts:
 * a client can only start, stop and look, and so gains none of the daemon's other rights. */
#ifndef FM_CAPTURE_DAEMON_DAEMON_H
#define FM_CAPTURE_DAEMON_DAEMON_H

#include "capture/plan.h"

typedef struct {
    fm_capture_plan plan; /* its store's path is the folder for all traces */
    const char *socket_path;
    const char *group; /* or NULL */
    bool (*keep_going)(void);
    void (*log)(const char *line); /* from any thread */
} fm_daemon_options;

/* Answers {"command": "start" | "stop" | "status"}, with an optional "name" for start, until
 * `keep_going` returns false. A capture in progress then ends in good order. */
bool fm_daemon_run(const fm_daemon_options *options, fm_error *error);

#endif
