#include "cli/options/rewrite.h"

#include <fnmatch.h>
#include <string.h>
#include <unistd.h>

#include "cli/options/names.h"
#include "common/bits.h"
#include "trace/formats/table.h"

const cli_option CLI_OUTPUT_OPTIONS[] = {
    {"output", "FILE", "where to write; .gz, .xz, .zst or .bz2 compresses", 'o'},
    {"to", "FORMAT", "the output's format (default: by its extension, or ftr)", 0},
    {0},
};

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
    if (cli_offers(arguments, "to") && !cli_format(arguments, "to", &output->format, error))
        return false;
    if (names_archive(output->path))
        return fm_fail(error,
                       "%s: Fermata does not write archives; end the name in .gz, .xz or .zst",
                       output->path);
    if (!output->format)
        output->format = &fm_format_ftr;
    output->best = cli_offers(arguments, "best") && cli_text(arguments, "best");
    if (output->best && !output->format->native)
        return fm_fail(error, "--best is for .ftr files; for %s, end the name in .xz",
                       output->format->name);
    if (!output->format->write)
        return fm_fail(error, "Fermata reads %s, but does not write it", output->format->name);
    if (strcmp(output->path, "-") == 0 && isatty(STDOUT_FILENO) && output->format->binary)
        return fm_fail(error, "%s is not text, and standard output is a terminal; redirect it",
                       output->format->name);
    /* Any of the text formats is fitly called .txt. */
    if (output->format->binary || fm_format_for_path(output->path) != &fm_format_text)
        cli_check_extension(output->path, output->format->name);
    return true;
}

static void tell_losses(const fm_losses *losses, const cli_output *output)
{
    const char *format = output->format->name;
    for (unsigned kind = 0; kind < FM_KIND_COUNT; kind++) {
        if (losses->dropped[kind])
            cli_say("note: %s has no %s records; left out %s", format, fm_kind_name(kind),
                    fm_count_text(losses->dropped[kind]).text);
        if (losses->reworded[kind] && !output->is_of_memory)
            cli_say("note: %s has no %s records; wrote %s as plain %s", format, fm_kind_name(kind),
                    fm_count_text(losses->reworded[kind]).text,
                    kind == FM_WRITEBACK ? "writes" : "reads");
    }
    for (unsigned bit = 0; !output->is_of_memory && losses->contents >> bit; bit++)
        if (losses->contents >> bit & 1)
            cli_say("note: %s has no %s; they were left out", format, fm_column_name(bit));
    if (losses->gaps)
        cli_say("warning: %s cannot mark the trace's %s", format,
                fm_count_of(losses->gaps, "gap").text);
    if (losses->cut)
        cli_say("warning: %s cannot mark that the trace is cut short", format);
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

/* A rewriting has the pass to itself, so batches come whole. */
static bool rewrite_batch(void *state, const fm_batch *batch, size_t first, size_t end,
                          fm_error *error)
{
    (void)first, (void)end;
    rewriting *self = state;
    return self->write(self->context, batch, self->writer, error);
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
                                     header, input->pass.pool, error);
    static const fm_analysis_type TYPE = {"a copy", FM_TAKES_ANY_TRACE, .reads_context = true,
                                          .feed = rewrite_batch};
    input->pass.name = NULL; /* a writer's errors name the output */
    bool ok = self.writer && cli_analyze(input, (fm_analysis){&TYPE, .state = &self}, error) &&
              write(context, NULL, self.writer, error);
    if (ok)
        fm_writer_set_ending(self.writer, fm_reader_ending(input->reader));
    ok = ok && fm_writer_finish(self.writer, error) && fm_output_commit(file, error);
    if (ok)
        tell_losses(fm_writer_losses(self.writer), output);
    if (ok && fm_writer_note(self.writer)->message[0])
        cli_say("note: %s", fm_writer_note(self.writer)->message);
    fm_writer_close(self.writer);
    fm_output_close(file);
    return ok;
}
