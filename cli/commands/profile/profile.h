/* What the parts of `fermata profile` share, and lend to the report. */
#ifndef FM_CLI_COMMANDS_PROFILE_PROFILE_H
#define FM_CLI_COMMANDS_PROFILE_PROFILE_H

#include "cli/options/traces.h"
#include "sim/analyses/profile/profile.h"

typedef struct {
    const cli_input *input;
    const fm_profile_options *options;
    fm_profile *profile; /* finished */
} cli_profiled;

/* data.c: one view, with its `top` rows and the notes on what has no name; or NULL. */
json_t *cli_profile_data(const cli_profiled *profiled, fm_view view, size_t top, fm_error *error);

/* sharing.c: adds the totals and the rows of that view. */
bool cli_add_sharing(const cli_profiled *profiled, size_t top, json_t *data, fm_error *error);

/* print.c: that data as a table. */
void cli_print_profile(const cli_profiled *profiled, fm_view view, const json_t *data);

/* callgrind.c: the counts of every instruction, for callgrind_annotate and KCachegrind. */
bool cli_write_callgrind(const cli_profiled *profiled, fm_output *output, fm_error *error);

#endif
