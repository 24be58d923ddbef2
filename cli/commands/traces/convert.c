#include <stdlib.h>

#include "cli/options/levels.h"
#include "cli/options/rewrite.h"
#include "sim/cache/hierarchy/bus_trace.h"

static const cli_option OPTIONS[] = {
    {"best", NULL, "write the smallest .ftr file, which takes far longer but reads as fast", 0},
    {"seed", "N", "of the private levels' random replacement (default 0)", 0},
    {0},
};

typedef struct {
    cli_output output;
    fm_cpus_setup cpus; /* if it has levels, the output is the bus behind them */
    const fm_header *header;
    fm_bus_trace bus;
} conversion;

static bool append(void *writer, const fm_batch *batch, fm_error *error)
{
    return fm_writer_append(writer, batch, error);
}

static bool write_batch(void *context, const fm_batch *batch, fm_writer *writer, fm_error *error)
{
    conversion *self = context;
    self->bus.context = writer;
    return !batch || (self->bus.batch ? fm_bus_trace_convert(&self->bus, self->header, batch, error)
                                      : append(writer, batch, error));
}

static int convert(cli_input *input, void *context, fm_error *error)
{
    conversion *self = context;
    fm_header header = *input->header;
    self->header = input->header;
    if (fm_has_private_levels(&self->cpus))
        cli_warn_of_private_caches(input);
    bool ok =
        !fm_has_private_levels(&self->cpus) ||
        (fm_bus_trace_describe(&self->cpus, &header, error) &&
         fm_bus_trace_init(&self->bus, &self->cpus, FM_CACHEABLE_KINDS, append, NULL, error)) ||
        fm_fail_at(error, "%s", input->name);
    ok = ok && cli_rewrite(input, &self->output, &header, write_batch, self, error);
    fm_bus_trace_release(&self->bus);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    conversion self = {0};
    uint64_t seed = 0;
    if (!cli_output_of(arguments, &self.output, error) ||
        !cli_number(arguments, "seed", 0, UINT32_MAX, &seed, error) ||
        !cli_levels_of(arguments, (uint32_t)seed, &self.cpus, error) ||
        (!fm_has_private_levels(&self.cpus) &&
         !(cli_goes_with(arguments, "protocol", "l1", error) &&
           cli_goes_with(arguments, "seed", "l1", error))))
        return EXIT_USAGE;
    return cli_with_input(arguments, arguments->operands[0], convert, &self, error);
}

const cli_command cli_convert = {
    .name = "convert",
    .summary = "Write a trace in another format, or the bus trace behind some private caches",
    .usage = "IN -o OUT [OPTIONS]",
    .example = "fermata convert gcc.din.gz -o gcc.ftr",
    .options = (const cli_option *const[]){CLI_OUTPUT_OPTIONS, OPTIONS, CLI_LEVEL_OPTIONS,
                                           CLI_INPUT_OPTIONS, CLI_SIGNAL_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
