#include <stdlib.h>

#include "cli/options/values.h"
#include "cli/output/results.h"
#include "sim/cluster/merge.h"

/* A part that lists no warnings still tells of a cut and of gaps. */
static void repeat_warnings(const fm_part *part)
{
    for (size_t i = 0; i < json_array_size(part->warnings); i++)
        if (json_is_string(json_array_get(part->warnings, i)))
            cli_say("warning: %s", json_string_value(json_array_get(part->warnings, i)));
    if (!part->warnings && part->cut)
        cli_say("warning: the trace was cut short; these results are of what was there");
    if (!part->warnings && part->trace.gaps)
        cli_say("warning: %s", cli_gaps_text("the trace", part->trace.gaps).message);
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_style style;
    if (!cli_style_of(arguments, &style, error))
        return EXIT_USAGE;
    fm_merged merged = {0};
    bool ok = fm_merge(&merged, arguments->operands, (size_t)arguments->operand_count, error);
    if (ok && merged.results->counts.references == 0)
        ok = fm_fail(error, FM_NO_REFERENCES);
    if (ok) {
        const fm_part *part = &merged.first;
        repeat_warnings(part);
        cli_print_results(&(cli_results){.all = merged.results,
                                         .count = part->cache_count,
                                         .sample = part->trace.sampled ? part->sample : NULL,
                                         .confidence = part->confidence},
                          style);
    }
    fm_merged_release(&merged);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

const cli_command cli_merge = {
    .name = "merge",
    .summary = "Join the parts from 'sim --shard' into the whole result",
    .usage = "PART.json... [OPTIONS]",
    .example = "fermata merge part-*.json --csv",
    .options = (const cli_option *const[]){CLI_STYLE_OPTIONS, NULL},
    .operand_count = CLI_ONE_OR_MORE,
    .run = run,
};
