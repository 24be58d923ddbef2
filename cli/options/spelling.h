/* What a mistyped word may have been meant for. */
#ifndef FM_CLI_OPTIONS_SPELLING_H
#define FM_CLI_OPTIONS_SPELLING_H

#include <stddef.h>

/* Starts with only its word. */
typedef struct {
    const char *word;
    const char *nearest; /* NULL if no name was near */
    size_t edits;
} cli_guess;

void cli_consider(cli_guess *guess, const char *name);

#endif
