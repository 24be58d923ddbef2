/* The options that describe a capture, the same for `capture` and `daemon`. */
#ifndef FM_CLI_OPTIONS_PLAN_H
#define FM_CLI_OPTIONS_PLAN_H

#include "capture/plan.h"
#include "cli/options/guest.h"

extern const cli_option CLI_CAPTURE_OPTIONS[];
extern const cli_option CLI_VM_OPTIONS[];

/* The plan points into this, so it stays where it is. Starts zeroed. */
typedef struct {
    fm_capture_plan plan;
    cli_guest_paths paths;
} cli_plan;

/* Also takes -o, the sample's options, and the operands as the command to trace. */
bool cli_plan_of(const cli_arguments *arguments, cli_plan *result, fm_error *error);

/* Brings the header's recipe up to date, as after a change of the seed. */
void cli_complete_recipe(const cli_arguments *arguments, fm_capture_plan *plan);

#endif
