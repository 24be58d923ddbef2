#include "cli/options/traces.h"

#include <stdlib.h>
#include <string.h>

#include "cli/output/results.h"
#include "common/text.h"

const cli_option CLI_INPUT_OPTIONS[] = {
    {"from", "FORMAT", "the input's format (default: told by content)", 0},
    {"columns", "LIST", "of text with no header, such as cpu,kind,address:10; - ignores one", 0},
    {"labels", "LIST", "its names for kinds, such as 0=read,1=write,2=none", 0},
    {"radix", "2|10|16", "the base of bare addresses in text", 0},
    {"threads", "N", "threads to use (default: one for each core)", 0},
    {0},
};

const cli_option CLI_SIGNAL_OPTIONS[] = {
    {"clock", "SIGNAL", "for a logic analyzer's capture: the clock; !NAME for the falling edge", 0},
    {"valid", "SIGNALS", "a cycle is a reference when all of these are 1; ! inverts one", 0},
    {"address", "SIGNALS", "a vector, a slice, pins such as A31..A2, or a list, highest first", 0},
    {"address-shift", "N", "the number of low address bits that have no pins", 0},
    {"write", "SIGNALS", "the reference is a write when all of these are 1", 0},
    {"fetch", "SIGNALS", "or else a fetch when all of these are", 0},
    {"cpu", "SIGNALS", "the CPU's number", 0},
    {0},
};

static bool signals_of(const cli_arguments *arguments, fm_signal_map *map, fm_error *error)
{
    static const unsigned RADIXES[] = {2, 10, 16, 0};
    unsigned radix = 3;
    uint64_t shift = 0;
    if (!cli_choice(arguments, "radix", &radix, error))
        return false;
    map->radix = RADIXES[radix];
    if (!cli_offers(arguments, "address"))
        return true;
    if (!cli_number(arguments, "address-shift", 0, 63, &shift, error))
        return false;
    map->clock = cli_text(arguments, "clock");
    map->valid = cli_text(arguments, "valid");
    map->write = cli_text(arguments, "write");
    map->fetch = cli_text(arguments, "fetch");
    map->address = cli_text(arguments, "address");
    map->cpu = cli_text(arguments, "cpu");
    map->address_shift = (unsigned)shift;
    for (const cli_option *option = CLI_SIGNAL_OPTIONS; option->name; option++)
        if (!cli_goes_with(arguments, option->name, "address", error))
            return false;
    return true;
}

static void show_progress(double share, uint64_t records)
{
    cli_progress(share, "%s records", fm_count_text(records).text);
}

int cli_with_trace(const cli_arguments *arguments, const char *path, fm_read_options options,
                   cli_input_user *use, void *context, fm_error *error)
{
    uint64_t threads = 0;
    if (cli_offers(arguments, "threads") &&
        !cli_number(arguments, "threads", 1, FM_THREADS_MAX, &threads, error))
        return EXIT_USAGE;
    cli_input input = {
        .warnings = json_array(),
        .pass = {.pool = fm_pool_new((unsigned)threads, error), .progress = show_progress}};
    if (input.pass.pool)
        input.reader = fm_reader_open(path, &options, input.pass.pool, error);
    int status = EXIT_FAILURE;
    if (input.reader) {
        input.pass.header = input.header = fm_reader_header(input.reader);
        input.pass.name = input.name = fm_input_name(fm_reader_input(input.reader));
        status = use(&input, context, error);
    }
    fm_pass_close(&input.pass);
    fm_reader_close(input.reader);
    fm_pool_free(input.pass.pool);
    json_decref(input.warnings);
    return status;
}

int cli_with_input(const cli_arguments *arguments, const char *path, cli_input_user *use,
                   void *context, fm_error *error)
{
    fm_read_options options = {.columns = cli_text(arguments, "columns"),
                               .labels = cli_text(arguments, "labels")};
    if (!cli_format(arguments, "from", &options.format, error) ||
        !signals_of(arguments, &options.signals, error))
        return EXIT_USAGE;
    return cli_with_trace(arguments, path, options, use, context, error);
}

static void warn(const cli_input *input, const char *text)
{
    if (!text || !text[0])
        return;
    cli_say("warning: %s", text);
    json_array_append_new(input->warnings, fm_json_text(text));
}

void cli_tell_reading(const cli_input *input)
{
    warn(input, fm_reader_warning(input->reader));
    warn(input, fm_reader_cut(input->reader));
    warn(input, fm_reader_failure(input->reader));
}

void cli_warn_of_gaps(const cli_input *input)
{
    if (!fm_is_time_sample(input->header))
        warn(input, cli_gaps_text(input->name, input->pass.summary.gaps).message);
}

void cli_warn_of_short_lines(const cli_input *input, const fm_sweep_options *caches)
{
    uint64_t shortest = UINT64_MAX;
    for (size_t i = 0; i < caches->geometry_count; i++)
        shortest = FM_MIN(shortest, caches->geometries[i].line_size);
    cli_warn_of_short_line(input, shortest);
}

void cli_warn_of_short_line(const cli_input *input, uint64_t line_size)
{
    unsigned bus = fm_pass_bus_line_size(&input->pass);
    if (line_size >= bus)
        return;
    unsigned line = (unsigned)line_size;
    fm_error text;
    fm_error_set(&text,
                 "%s: each record on the bus is a %u-byte line, which a cache with %u-byte lines "
                 "counts %u times, in references and in misses. Such rows are of a cache that "
                 "always fetches %u bytes at a time; --line %u leaves them out",
                 input->name, bus, line, bus / line, bus, bus);
    warn(input, text.message);
}

void cli_warn_of_private_caches(const cli_input *input)
{
    if (input->header->private_cache.size)
        cli_say("warning: %s was recorded behind private caches already; 'capture --probe cpu' "
                "records in front of them",
                input->name);
}

static void warn_of_trace(const cli_input *input, const char *cause)
{
    fm_error text;
    fm_error_set(&text, "%s: %s", input->name, cause);
    warn(input, text.message);
}

void cli_warn_of_caches(const cli_input *input, const fm_shared_options *options)
{
    const fm_header *header = input->header;
    fm_shared_options fitted = *options;
    const char *shortfall = fm_shared_fit(&fitted, header);
    cli_warn_of_gaps(input);
    cli_warn_of_short_lines(input, &options->sweep);
    if (fm_has_private_levels(&fitted.hierarchy.cpus))
        cli_warn_of_private_caches(input);
    else if (options->hierarchy.of_machine &&
             memcmp(&header->private_cache, &fm_outermost(&options->hierarchy.cpus)->geometry,
                    sizeof(fm_geometry)) != 0)
        warn_of_trace(input, "it was recorded behind other private caches than the machine's, and "
                             "those stay as they were; capture with the same --machine");
    if (shortfall)
        warn_of_trace(input, shortfall);
    for (size_t i = 0; i < options->sweep.policy_count && !(header->contents & FM_HAS_PCS); i++) {
        if (options->sweep.policies[i]->library) {
            warn_of_trace(input,
                          "it has no instruction addresses, so a plug-in sees every pc as 0");
            return;
        }
    }
}

bool cli_run_pass(cli_input *input, fm_error *error)
{
    if (!fm_pass_read(&input->pass, input->reader, error))
        return false;
    cli_progress_end();
    cli_tell_reading(input);
    return fm_pass_finish(&input->pass, error);
}

void *cli_analyze(cli_input *input, fm_analysis analysis, fm_error *error)
{
    void *state = fm_pass_add(&input->pass, analysis, error);
    return state && cli_run_pass(input, error) ? state : NULL;
}

bool cli_check_apart(const fm_input *input, const char *output_path, fm_error *error)
{
    return !fm_input_is_file(input, output_path) ||
           fm_fail(error, "%s: the output would replace the input; choose another name",
                   output_path);
}
