/* The values of options. Each function leaves its result alone if the option was not given, and
 * names the option in its error. */
#ifndef FM_CLI_OPTIONS_VALUES_H
#define FM_CLI_OPTIONS_VALUES_H

#include "cli/options/command.h"
#include "cli/output/print.h"
#include "common/size.h"
#include "trace/format.h"

/* --json and --csv. */
extern const cli_option CLI_STYLE_OPTIONS[];
bool cli_style_of(const cli_arguments *arguments, cli_style *style, fm_error *error);

/* A size, or a number in hex with 0x or binary with 0b. */
bool cli_number(const cli_arguments *arguments, const char *name, uint64_t least, uint64_t most,
                uint64_t *number, fm_error *error);

/* "1/16", "10%" or "0.1". */
bool cli_fraction(const cli_arguments *arguments, const char *name, double *fraction,
                  fm_error *error);

/* Up to `most` fractions, between commas. */
bool cli_fractions(const cli_arguments *arguments, const char *name, size_t most, double *fractions,
                   size_t *count, fm_error *error);

/* "30", "0.5s", "100ms", "10m" or "2h", in nanoseconds. */
bool cli_duration(const cli_arguments *arguments, const char *name, uint64_t *duration,
                  fm_error *error);

/* The choices are those that the help shows, as "a|b|c"; the result is an index among them. */
bool cli_choice(const cli_arguments *arguments, const char *name, unsigned *index, fm_error *error);

/* Some of those choices, between commas. Bit i of the result is choice i. */
bool cli_choices(const cli_arguments *arguments, const char *name, unsigned *chosen,
                 fm_error *error);

bool cli_list(const cli_arguments *arguments, const char *name, fm_size_list *list,
              fm_error *error);

bool cli_format(const cli_arguments *arguments, const char *name, const fm_format **format,
                fm_error *error);

/* For an option that means nothing without another. */
bool cli_goes_with(const cli_arguments *arguments, const char *name, const char *leader,
                   fm_error *error);

/* For an option that rules some others out. Their list ends with NULL. */
bool cli_rules_out(const cli_arguments *arguments, const char *name, const char *const *others,
                   fm_error *error);

/* For an option that must be there. */
bool cli_require(const cli_arguments *arguments, const char *name, fm_error *error);

#endif
