/* Ctrl-C as a request to stop in good order, or as a traced program's own affair. */
#ifndef FM_CLI_COMMANDS_SIGNALS_H
#define FM_CLI_COMMANDS_SIGNALS_H

#include <signal.h>
#include <stdbool.h>

/* Catches SIGINT, SIGTERM and SIGHUP; one that is repeated after a second ends the process.
 * A closed pipe or a file size limit becomes an error of the write that meets it. */
void cli_catch_signals(void);

/* The signal that was caught, or 0. */
int cli_stop_signal(void);

bool cli_keep_going(void);

/* Instead, a single program decides what a signal means. Gives the place for its process: 0 before
 * it starts, and -1 after it ends. */
_Atomic pid_t *cli_pass_signals(void);

/* What the caller of the program ignores stays ignored. */
void cli_handle_unless_ignored(int number, struct sigaction action);

#endif
