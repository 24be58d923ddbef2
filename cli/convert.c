#include <stdlib.h>

#include "cli/support/traces.h"

static const cli_option OPTIONS[] = {
    {"best", NULL, "write the smallest .ftr file, which takes far longer but reads as fast", 0},
    {0},
};

static bool copy(void *unused, const fm_batch *batch, fm_writer *writer, fm_error *error)
{
    (void)unused;
    return !batch || fm_writer_append(writer, batch, error);
}

static int convert(cli_input *input, void *output, fm_error *error)
{
    return cli_rewrite(input, output, input->header, copy, NULL, error) ? EXIT_SUCCESS
                                                                        : EXIT_FAILURE;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_output output;
    if (!cli_output_of(arguments, &output, error))
        return EXIT_USAGE;
    return cli_with_input(arguments, arguments->operands[0], convert, &output, error);
}

const cli_command cli_convert = {
    .name = "convert",
    .summary = "Write a trace in another format",
    .usage = "IN -o OUT [OPTIONS]",
    .example = "fermata convert gcc.din.gz -o gcc.ftr",
    .options = (const cli_option *const[]){CLI_OUTPUT_OPTIONS, OPTIONS, CLI_INPUT_OPTIONS,
                                           CLI_SIGNAL_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
