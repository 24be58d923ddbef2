/* Results whose keys vary with the options, as tables. A result may hold lists of objects: the rows
 * of such a list are its objects, each after the keys that name the result's cache. */
#ifndef FM_CLI_OUTPUT_ROWS_H
#define FM_CLI_OUTPUT_ROWS_H

#include "cli/output/print.h"

/* Prints `data`, whose "results" is not empty, and frees it. As a table, each list follows the
 * results. CSV holds one table: that of the list `in_csv`, or of the results if that is NULL. */
void cli_print_rows(json_t *data, const char *in_csv, cli_style style);

/* Prints some objects with the same keys under a title, and frees them. */
void cli_print_table(const char *title, json_t *rows);

/* Sets the three keys. */
void cli_set_misses(json_t *object, uint64_t references, uint64_t misses);

#endif
