/* The daemon's control socket. A client sends one JSON object, shuts its side down, and gets one
 * back. Only the socket's owner, and its group if one is named, may connect. */
#ifndef FM_CAPTURE_DAEMON_CONTROL_H
#define FM_CAPTURE_DAEMON_CONTROL_H

#include <jansson.h>

#include "common/error.h"

#define FM_CONTROL_PATH "/run/fermata/control"

/* Returns the listening socket, or -1. It replaces a socket that nobody listens on. */
int fm_control_listen(const char *path, const char *group, fm_error *error);

/* Serves one client. `answer` gives a new reference. A client that dawdles or babbles is dropped.
 */
void fm_control_serve(int listener, json_t *(*answer)(void *context, json_t *request),
                      void *context);

/* The client's side. An answer with the key "error" is a failure. */
json_t *fm_control_ask(const char *path, const json_t *request, fm_error *error);

#endif
