/* What `sim` can study. Each takes the whole of an input, prints, and returns an exit status. */
#ifndef FM_CLI_COMMANDS_SIM_SIM_H
#define FM_CLI_COMMANDS_SIM_SIM_H

#include "cli/options/caches.h"
#include "cli/options/traces.h"
#include "cli/output/results.h"
#include "sim/analyses/per_cpu.h"
#include "sim/analyses/shared.h"

/* The choices of --show and of --best, in their order. */
enum { CLI_SHOW_CPUS = 1, CLI_SHOW_KINDS = 2, CLI_SHOW_CAUSES = 4, CLI_SHOW_TRAFFIC = 8 };
typedef enum { CLI_READ_HITS, CLI_WRITE_HITS, CLI_WRITES_AVOIDED, CLI_NO_BEST } cli_metric;

typedef struct {
    const cli_arguments *arguments;
    fm_shared_options options;
    const fm_analysis_type *listed; /* or NULL, for caches */
    cli_style style;
    unsigned shown;
    cli_metric best;
} cli_simulation;

cli_input_user cli_simulate_shared, cli_simulate_per_cpu, cli_simulate_listed;

/* listed.c: an option for each listed analysis, and which of them was given. */
extern const cli_option CLI_LISTED_OPTIONS[];
bool cli_listed_of(const cli_arguments *arguments, cli_simulation *simulation, fm_error *error);

/* details.c: adds to a shared cache's result whatever else the options ask for. */
void cli_add_details(json_t *result, const cli_simulation *simulation, const fm_shared *shared,
                     size_t index);
void cli_add_plugin_figures(json_t *result, const fm_shared *shared, size_t index);
void cli_set_uses(json_t *object, fm_use_counts uses);
void cli_set_bus_counts(json_t *object, fm_bus_counts counts);

/* per_cpu.c: the list of a finished sweep's results. */
json_t *cli_per_cpu_results(const fm_per_cpu *sweep, const fm_per_cpu_options *options);

#endif
