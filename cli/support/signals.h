/* Ctrl-C as a request to stop in good order. */
#ifndef FM_CLI_SUPPORT_SIGNALS_H
#define FM_CLI_SUPPORT_SIGNALS_H

#include <stdbool.h>

/* Catches SIGINT, SIGTERM and SIGHUP; one that is repeated after a second ends the process.
 * A closed pipe or a file size limit becomes an error of the write that meets it. */
void cli_catch_signals(void);

/* The signal that was caught, or 0. */
int cli_stop_signal(void);

bool cli_keep_going(void);

#endif
