/* The table of policies over several traces, which the report draws too. */
#ifndef FM_CLI_COMMANDS_STUDIES_POLICIES_H
#define FM_CLI_COMMANDS_STUDIES_POLICIES_H

#include "cli/options/traces.h"
#include "common/list.h"
#include "sim/analyses/standings.h"

/* Starts zeroed. It is about the options' first geometry. */
typedef struct {
    FM_LIST(fm_trace_standings) rows;
    json_t *traces;
} cli_standings;

void cli_standings_release(cli_standings *standings);
bool cli_standings_add(cli_standings *standings, const cli_input *input, const fm_shared *shared,
                       fm_error *error);
json_t *cli_standings_data(const cli_standings *standings, const fm_shared_options *options);

#endif
