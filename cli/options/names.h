/* Whether the name of an output would mislead, or would cost the user a file. */
#ifndef FM_CLI_OPTIONS_NAMES_H
#define FM_CLI_OPTIONS_NAMES_H

#include "cli/options/command.h"

/* Warns if the name's extension belongs to another format than the one that is written. */
void cli_check_extension(const char *path, const char *written);

/* For an output that is no trace: refuses to replace a file that has a trace's name. */
bool cli_check_spares_trace(const char *path, fm_error *error);

/* Refuses an output that is the traced command's program, an argument or its standard input. */
bool cli_check_spares_command(const char *path, const cli_arguments *arguments, fm_error *error);

#endif
