#include <fermata/region.h>
#include <string.h>

#include "cli/options/command.h"

static int run(const cli_arguments *arguments, fm_error *error)
{
    const char *word = arguments->operands[0];
    if (strcmp(word, "begin") == 0) {
        fermata_region_begin();
    } else if (strcmp(word, "end") == 0) {
        fermata_region_end();
    } else {
        fm_error_set(error, "'%s' is not begin or end", word);
        return EXIT_USAGE;
    }
    return EXIT_SUCCESS;
}

const cli_command cli_mark = {
    .name = "mark",
    .summary = "In a script under 'capture --region', begin or end a region; otherwise, do nothing",
    .usage = "begin|end",
    .example = "fermata capture --region -o run.ftr -- sh -c './load; fermata mark begin; ./query'",
    .options = (const cli_option *const[]){NULL},
    .operand_count = 1,
    .run = run,
};
