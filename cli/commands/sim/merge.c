#include <stdlib.h>

#include "cli/options/values.h"
#include "cli/output/results.h"
#include "sim/cluster/merge.h"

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
        if (part->cut)
            cli_say("warning: the trace was cut short; these results are of what was there");
        cli_tell_gaps("the trace", part->trace.gaps);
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
