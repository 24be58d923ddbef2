#include "cli/options/traces.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/options/values.h"
#include "cli/output/results.h"

const cli_option CLI_INPUT_OPTIONS[] = {
    {"from", "FORMAT", "the input's format (default: told by content)", 0},
    {"radix", "2|10|16", "the base of bare numbers in delimited text", 0},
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

const cli_option CLI_OUTPUT_OPTIONS[] = {
    {"output", "FILE", "where to write; .gz, .xz, .zst or .bz2 compresses", 'o'},
    {"to", "FORMAT", "the output's format (default: by its extension, or ftr)", 0},
    {0},
};

static bool signals_of(const cli_arguments *arguments, fm_signal_map *map, fm_error *error)
{
    static const unsigned RADIXES[] = {2, 10, 16, 0};
    unsigned radix = 3;
    uint64_t shift = 0;
    if (!cli_choice(arguments, "radix", &radix, error) ||
        !cli_number(arguments, "address-shift", 0, 63, &shift, error))
        return false;
    *map = (fm_signal_map){.clock = cli_text(arguments, "clock"),
                           .valid = cli_text(arguments, "valid"),
                           .write = cli_text(arguments, "write"),
                           .fetch = cli_text(arguments, "fetch"),
                           .address = cli_text(arguments, "address"),
                           .cpu = cli_text(arguments, "cpu"),
                           .address_shift = (unsigned)shift,
                           .radix = RADIXES[radix]};
    for (const cli_option *option = CLI_SIGNAL_OPTIONS; option->name; option++)
        if (!cli_goes_with(arguments, option->name, "address", error))
            return false;
    return true;
}

int cli_with_trace(const cli_arguments *arguments, const char *path, fm_read_options options,
                   cli_input_user *use, void *context, fm_error *error)
{
    uint64_t threads = 0;
    if (!cli_number(arguments, "threads", 1, FM_THREADS_MAX, &threads, error))
        return EXIT_USAGE;
    cli_input input = {.pool = fm_pool_new((unsigned)threads, error)};
    if (input.pool)
        input.reader = fm_reader_open(path, &options, input.pool, error);
    int status = EXIT_FAILURE;
    if (input.reader) {
        input.header = fm_reader_header(input.reader);
        input.name = fm_input_name(fm_reader_input(input.reader));
        status = use(&input, context, error);
    }
    fm_reader_close(input.reader);
    fm_pool_free(input.pool);
    return status;
}

int cli_with_input(const cli_arguments *arguments, const char *path, cli_input_user *use,
                   void *context, fm_error *error)
{
    fm_read_options options = {0};
    if (!cli_format(arguments, "from", &options.format, error) ||
        !signals_of(arguments, &options.signals, error))
        return EXIT_USAGE;
    return cli_with_trace(arguments, path, options, use, context, error);
}

void cli_tell_reading(const cli_input *input)
{
    if (fm_reader_warning(input->reader))
        cli_say("warning: %s", fm_reader_warning(input->reader));
    if (fm_reader_cut(input->reader))
        cli_say("warning: %s", fm_reader_cut(input->reader));
}

void cli_warn_of_gaps(const cli_input *input)
{
    if (!fm_is_time_sample(input->header))
        cli_tell_gaps(input->name, input->gaps);
}

void cli_warn_of_private_caches(const cli_input *input)
{
    if (input->header->private_cache.size)
        cli_say("warning: %s was recorded behind private caches already; 'capture --probe cpu' "
                "records in front of them",
                input->name);
}

static bool read_all(cli_input *input, fm_batch_taker *use, void *context, const char *blamed,
                     fm_error *error)
{
    for (uint64_t records = 0;;) {
        const fm_batch *batch;
        if (!fm_reader_next(input->reader, &batch, error))
            return false;
        if (!batch)
            break;
        if (!use(context, batch, error))
            return blamed && fm_fail_at(error, "%s", blamed);
        records += batch->count;
        input->gaps += fm_batch_gaps(batch);
        cli_progress(fm_input_progress(fm_reader_input(input->reader)), "%s records",
                     fm_count_text(records).text);
    }
    cli_progress_end();
    cli_tell_reading(input);
    return true;
}

bool cli_read_all(cli_input *input, fm_batch_taker *use, void *context, fm_error *error)
{
    return read_all(input, use, context, input->name, error);
}

static bool names_archive(const char *path)
{
    static const char *const PATTERNS[] = {"*.zip", "*.7z", "*.tar", "*.tar.*z*", "*.t[gbx]z"};
    for (size_t i = 0; i < FM_COUNT(PATTERNS); i++)
        if (fnmatch(PATTERNS[i], path, FNM_CASEFOLD) == 0)
            return true;
    return false;
}

bool cli_output_of(const cli_arguments *arguments, cli_output *output, fm_error *error)
{
    if (!cli_require(arguments, "output", error))
        return false;
    output->path = cli_text(arguments, "output");
    output->format = fm_format_for_path(output->path);
    if (!cli_format(arguments, "to", &output->format, error))
        return false;
    if (names_archive(output->path))
        return fm_fail(error,
                       "%s: Fermata does not write archives; end the name in .gz, .xz or .zst",
                       output->path);
    if (!output->format)
        output->format = &fm_format_ftr;
    output->best = cli_text(arguments, "best");
    if (output->best && !output->format->native)
        return fm_fail(error, "--best is for .ftr files; for %s, end the name in .xz",
                       output->format->name);
    if (!output->format->write)
        return fm_fail(error, "Fermata reads %s, but does not write it", output->format->name);
    if (strcmp(output->path, "-") == 0 && isatty(STDOUT_FILENO) && output->format->binary)
        return fm_fail(error, "%s is not text, and standard output is a terminal; redirect it",
                       output->format->name);
    return true;
}

static void tell_losses(const fm_losses *losses, const char *format)
{
    static const char *const CONTENTS[] = {"CPU numbers", "sizes", "times", "instruction counts"};
    for (unsigned kind = 0; kind < FM_KIND_COUNT; kind++) {
        if (losses->dropped[kind])
            cli_say("note: %s has no %s records; left out %s", format, fm_kind_name(kind),
                    fm_count_text(losses->dropped[kind]).text);
        if (losses->reworded[kind])
            cli_say("note: %s has no %s records; wrote %s as plain %s", format, fm_kind_name(kind),
                    fm_count_text(losses->reworded[kind]).text,
                    kind == FM_WRITEBACK ? "writes" : "reads");
    }
    for (unsigned bit = 0; bit < FM_COUNT(CONTENTS); bit++)
        if (losses->contents >> bit & 1)
            cli_say("note: %s has no %s; they were left out", format, CONTENTS[bit]);
    if (losses->gaps)
        cli_say("warning: %s cannot mark the trace's %s", format,
                fm_count_of(losses->gaps, "gap").text);
    if (losses->sample)
        cli_say("warning: %s cannot say that it is a sample, or hold the counts that estimates "
                "need; keep a .ftr file for those",
                format);
}

typedef struct {
    cli_batch_writer *write;
    void *context;
    fm_writer *writer;
} rewriting;

static bool rewrite_batch(void *context, const fm_batch *batch, fm_error *error)
{
    rewriting *self = context;
    return self->write(self->context, batch, self->writer, error);
}

bool cli_check_apart(const fm_input *input, const char *output_path, fm_error *error)
{
    return !fm_input_is_file(input, output_path) ||
           fm_fail(error, "%s: the output would replace the input; choose another name",
                   output_path);
}

bool cli_rewrite(cli_input *input, const cli_output *output, const fm_header *header,
                 cli_batch_writer *write, void *context, fm_error *error)
{
    if (!cli_check_apart(fm_reader_input(input->reader), output->path, error))
        return false;
    fm_output *file = fm_output_open(output->path, FM_OUTPUT_ATOMIC, error);
    rewriting self = {write, context, NULL};
    if (file)
        self.writer = fm_writer_open(file, &(fm_write_options){output->format, output->best},
                                     header, input->pool, error);
    bool ok = self.writer && read_all(input, rewrite_batch, &self, NULL, error) &&
              write(context, NULL, self.writer, error);
    if (ok)
        fm_writer_set_ending(self.writer, fm_reader_ending(input->reader));
    ok = ok && fm_writer_finish(self.writer, error) && fm_output_commit(file, error);
    if (ok)
        tell_losses(fm_writer_losses(self.writer), output->format->name);
    fm_writer_close(self.writer);
    fm_output_close(file);
    return ok;
}
