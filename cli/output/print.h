/* What the commands show: results on standard output, all else on standard error. */
#ifndef FM_CLI_OUTPUT_PRINT_H
#define FM_CLI_OUTPUT_PRINT_H

#include <jansson.h>
#include <stdint.h>
#include <stdio.h>

#include "common/error.h"

typedef enum { CLI_TABLE, CLI_JSON, CLI_CSV } cli_style;

/* A line on standard error, after "fermata: ". */
void cli_say(const char *format, ...) FM_PRINTF(1);

/* Control characters become '?', so that text from a file cannot work the terminal. */
void cli_print_text(FILE *stream, const char *text);

/* The same for a name that must stay on its line. */
void cli_print_line(FILE *stream, const char *text);

/* Shows the state of a long job on a terminal, and nowhere else. A share below 0 has no bar. */
void cli_progress(double share, const char *format, ...) FM_PRINTF(2);
void cli_progress_end(void);

/* Leaves the terminal to something else from now on. Any thread may call it. */
void cli_progress_stop(void);

void cli_set_count(json_t *object, const char *key, uint64_t count);

/* null for NAN. */
void cli_set_fraction(json_t *object, const char *key, double fraction);

/* Sets the key "mpki", unless that is NAN. */
void cli_set_mpki(json_t *object, double mpki);

/* Prints the object, and frees it. As a table it is a key and a value to a line. In CSV, the rows
 * are the objects in its list `rows`, each after the object's other values; with no such list there
 * is one row. */
void cli_print_data(json_t *object, const char *rows, cli_style style);

#endif
