#include <stdlib.h>

#include "cli/options/caches.h"
#include "cli/options/levels.h"
#include "cli/options/rewrite.h"
#include "common/memory.h"
#include "sim/cache/hierarchy/bus_trace.h"
#include "sim/cache/level_text.h"
#include "trace/clock.h"
#include "trace/formats/table.h"

static const cli_option OPTIONS[] = {
    {"best", NULL,
     "write the smallest .ftr file, which takes far longer, and can be slower to simulate", 0},
    {"llc", "LEVEL|machine", "write what leaves this shared cache, or the machine's, for memory",
     0},
    {"seed", "N", "of random replacement (default 0)", 0},
    {0},
};

typedef struct {
    cli_output output;
    fm_shared_options caches; /* with levels or an LLC, the output is what comes from behind them */
    fm_geometry llc;          /* size 0: none */
    const fm_header *header;
    fm_bus_trace bus;
    fm_instruction_clock clock; /* if it has a header, it gives the output's times */
    uint64_t *times;
    fm_batch timed; /* a copy of the batch in hand, with those times */
} conversion;

static bool append(void *writer, const fm_batch *batch, fm_error *error)
{
    return fm_writer_append(writer, batch, error);
}

static bool write_batch(void *context, const fm_batch *batch, fm_writer *writer, fm_error *error)
{
    conversion *self = context;
    if (!batch)
        return true;
    if (self->times)
        fm_instruction_clock_read(&self->clock, batch, self->times);
    self->bus.context = writer;
    self->bus.times = self->times;
    if (self->bus.batch)
        return fm_bus_trace_convert(&self->bus, self->header, batch, error);
    if (!self->times)
        return append(writer, batch, error);
    self->timed = *batch;
    self->timed.times = self->times;
    return append(writer, &self->timed, error);
}

static bool add_caches(conversion *self, const cli_input *input, fm_header *header, fm_error *error)
{
    fm_shared_options fitted = self->caches;
    const fm_hierarchy_options *hierarchy = &fitted.hierarchy;
    if (self->llc.size || input->header->private_cache.size)
        fm_shared_fit(&fitted, input->header);
    if (!self->llc.size && !fm_has_private_levels(&hierarchy->cpus)) {
        if (hierarchy->of_machine)
            cli_say("note: %s was recorded behind private caches, so the machine's are left out",
                    input->name);
        return true;
    }
    if (!self->llc.size)
        cli_warn_of_private_caches(input);
    if (!fm_bus_trace_init(&self->bus, &hierarchy->cpus, FM_CACHEABLE_KINDS, append, NULL, error))
        return false;
    self->bus.llc.cpus.below_is_exclusive = hierarchy->shared.inclusion == FM_EXCLUSIVE;
    if (self->llc.size) {
        fm_cache_setup setup = fm_shared_setup(&fitted, 0);
        if (!fm_shared_check(&fitted, input->header, error) ||
            !fm_bus_trace_add_llc(&self->bus, &setup, error))
            return false;
    }
    return fm_bus_trace_describe(&self->bus, header, error);
}

static bool add_clock(conversion *self, fm_header *header, fm_error *error)
{
    const fm_format *format = self->output.format;
    bool is_wanted = format->is_timed || (self->llc.size && format->contents & FM_HAS_TIMES);
    if (!is_wanted || header->contents & FM_HAS_TIMES)
        return true;
    self->clock.header = self->header;
    header->contents |= FM_HAS_TIMES;
    if (format->is_timed)
        header->contents &= ~(unsigned)FM_HAS_INSTRUCTIONS; /* the times have them */
    return (self->times = fm_allocate(FM_BATCH_RECORDS, sizeof *self->times, error));
}

static int convert(cli_input *input, void *context, fm_error *error)
{
    conversion *self = context;
    fm_header header = *input->header;
    self->header = input->header;
    input->pass.counts_records = self->output.format->is_timed || self->llc.size;
    bool ok = (add_caches(self, input, &header, error) || fm_fail_at(error, "%s", input->name)) &&
              add_clock(self, &header, error) &&
              cli_rewrite(input, &self->output, &header, write_batch, self, error);
    if (ok && self->llc.size)
        cli_warn_of_caches(input, &self->caches);
    if (ok && self->times && !fm_summary_instructions(&input->pass.summary, input->header))
        cli_say("note: %s counts no instructions, so each of its records is taken for one",
                input->name);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static bool llc_of(const cli_arguments *arguments, const fm_machine *machine, conversion *self,
                   fm_error *error)
{
    const char *text = cli_text(arguments, "llc");
    fm_cache_setup *shared = &self->caches.hierarchy.shared;
    fm_cache_setup level = {0};
    if (!text)
        return cli_goes_with(arguments, "slices", "llc", error) &&
               cli_goes_with(arguments, "prefetch", "llc", error);
    if (strcmp(text, "machine") == 0) {
        level = machine->llc;
        if (!level.geometry.size)
            return fm_fail(error, "--llc machine needs --machine");
    } else if (!fm_level_parse(text, &level, error)) {
        return fm_fail_at(error, "--llc");
    }
    if (level.policy == &fm_policy_opt)
        return fm_fail(error, "--llc: opt chooses no victims, so it cannot say when they leave");
    shared->write_through = level.write_through;
    shared->allocation = level.allocation;
    shared->inclusion =
        level.inclusion && !cli_text(arguments, "inclusion") ? level.inclusion : shared->inclusion;
    self->llc = level.geometry;
    self->output.is_of_memory = true;
    if (!cli_text(arguments, "to") && !fm_format_for_path(self->output.path))
        cli_say("note: %s is written as .ftr; --to names a simulator's format", self->output.path);
    self->caches.sweep.geometries = &self->llc;
    self->caches.sweep.geometry_count = self->caches.sweep.policy_count = 1;
    self->caches.sweep.policies[0] = level.policy;
    return fm_shared_check(&self->caches, NULL, error);
}

static bool conversion_of(const cli_arguments *arguments, conversion *self, fm_error *error)
{
    uint64_t seed = 0;
    fm_machine machine;
    if (!cli_output_of(arguments, &self->output, error) ||
        !cli_number(arguments, "seed", 0, UINT32_MAX, &seed, error))
        return false;
    self->caches.sweep.seed = (uint32_t)seed;
    if (!cli_machine_of(arguments, &machine, error) ||
        !cli_hierarchy_of(arguments, &machine, &self->caches, error) ||
        !llc_of(arguments, &machine, self, error))
        return false;
    return fm_has_private_levels(&self->caches.hierarchy.cpus) ||
           (cli_goes_with(arguments, "protocol", "l1", error) &&
            (self->llc.size || (cli_goes_with(arguments, "seed", "l1", error) &&
                                cli_goes_with(arguments, "inclusion", "l1", error))));
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    conversion *self = fm_allocate(1, sizeof *self, error);
    if (!self)
        return EXIT_FAILURE;
    int status = conversion_of(arguments, self, error)
                     ? cli_with_input(arguments, arguments->operands[0], convert, self, error)
                     : EXIT_USAGE;
    fm_bus_trace_release(&self->bus);
    fm_library_free(self->caches.hierarchy.shared.prefetcher.library);
    free(self->times);
    free(self);
    return status;
}

const cli_command cli_convert = {
    .name = "convert",
    .summary = "Write a trace in another format, or what comes from behind some caches",
    .usage = "IN -o OUT [OPTIONS]",
    .example = "fermata convert gcc.din.gz -o gcc.ftr",
    .options = (const cli_option *const[]){CLI_OUTPUT_OPTIONS, OPTIONS, CLI_LEVEL_OPTIONS,
                                           CLI_MACHINE_OPTIONS, CLI_INPUT_OPTIONS,
                                           CLI_SIGNAL_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
