/* The HTML report: data from each trace, inside a page that draws it. */
#ifndef FM_CLI_REPORT_REPORT_H
#define FM_CLI_REPORT_REPORT_H

#include <jansson.h>

#include "cli/commands/profile/profile.h"
#include "cli/commands/studies/policies.h"
#include "sim/analyses/per_cpu.h"
#include "sim/analyses/study/study.h"

/* Reads the input to its end. With several policies, it adds to their standings. */
json_t *cli_report_data(cli_input *input, const fm_study_options *options,
                        const fm_per_cpu_options *per_cpu, cli_standings *standings,
                        fm_error *error);

/* The profile of one of the report's caches, with every view that the trace serves; maybe none. */
fm_profile_options cli_report_profile_options(const fm_shared_options *caches,
                                              const fm_header *header);
bool cli_report_profile(json_t *trace, const cli_profiled *profiled, fm_error *error);

/* The saved JSON of `tune`, `partition`, `compare` or `policies`, which is told from a trace by its
 * start. */
bool cli_is_search(const char *path);
json_t *cli_load_search(fm_input *input, fm_error *error);

/* Takes a list of both. */
bool cli_write_page(const json_t *traces, fm_output *output, fm_error *error);

#endif
