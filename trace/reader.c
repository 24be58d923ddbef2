#include "trace/reader.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "trace/ending.h"
#include "trace/formats/columns/sense.h"
#include "trace/formats/oddity.h"
#include "trace/formats/table.h"

struct fm_reader {
    fm_source source;
    fm_signal_map signals;
    bool is_guess;    /* the format is, and no batch has tested that yet */
    fm_error doubt;   /* about the format */
    fm_error warning; /* that, after the source's own */
    fm_error failure; /* of the traced command */
    uint64_t fetched[FM_CPUS_MAX];
};

static bool open_source(fm_reader *reader, const fm_format *format, fm_error *error)
{
    fm_source *source = &reader->source;
    if (source->columns && !format)
        format = &fm_format_columns;
    if (fm_input_thread_count(source->input) && !format)
        format = &fm_format_drmemtrace;
    if (fm_input_thread_count(source->input) && format != &fm_format_drmemtrace)
        return fm_fail(error, "%s: a folder cannot be read as %s; name one file",
                       fm_input_name(source->input), format->name);
    reader->is_guess = !format;
    source->format =
        format ? format
               : fm_format_detect(source->input, source->signals->address, &reader->doubt, error);
    if (!source->format)
        return false;
    if (source->signals->address && !source->format->signals)
        return fm_fail(error, "%s: this is %s, which has no signals to map",
                       fm_input_name(source->input), source->format->name);
    if (!fm_check_sense(source, !format, error))
        return false;
    format = source->format;
    if (format != &fm_format_columns && (source->columns || source->labels))
        return fm_fail(error,
                       "%s: this is %s, and --columns and --labels are for text with no header",
                       fm_input_name(source->input), format->name);
    if (format == &fm_format_columns)
        reader->doubt.message[0] = '\0';
    bool is_hex =
        format == &fm_format_din || format == &fm_format_xdin || format == &fm_format_text;
    if (source->signals->radix && format != &fm_format_csv && format != &fm_format_columns &&
        !is_hex)
        fm_source_warn(source, "--radix is for columns of text, and this is %s", format->name);
    if (*fm_input_passed_over(source->input))
        fm_source_warn(source,
                       "'%s' was left out: a folder's parts are plain files that end in .ftr",
                       fm_input_passed_over(source->input));
    if (!source->format->native) {
        const char *name = fm_input_name(source->input);
        const char *slash = strrchr(name, '/');
        snprintf(source->header.source, sizeof source->header.source, "%s (%s)",
                 slash && slash[1] ? slash + 1 : name, source->format->name);
        source->header.contents = source->format->contents;
        source->header.address_space = source->format->address_space;
    }
    if (!source->format->read)
        return fm_fail(
            error, "Fermata writes %s, but does not read it by that name; try it without --from",
            source->format->name);
    return source->format->read->open(source, error);
}

fm_reader *fm_reader_open(const char *path, const fm_read_options *options, fm_pool *pool,
                          fm_error *error)
{
    fm_reader *reader = fm_allocate(1, sizeof *reader, error);
    if (!reader)
        return NULL;
    reader->signals = options->signals;
    reader->source.signals = &reader->signals;
    reader->source.columns = options->columns;
    reader->source.labels = options->labels;
    reader->source.pool = pool;
    reader->source.input = fm_input_open(path, error);
    if (reader->source.input && open_source(reader, options->format, error))
        return reader;
    fm_reader_close(reader);
    return NULL;
}

void fm_reader_close(fm_reader *reader)
{
    if (!reader)
        return;
    if (reader->source.state)
        reader->source.format->read->close(&reader->source);
    fm_input_close(reader->source.input);
    free(reader);
}

/* That a trace was cut short is passed on to every trace that is made from it. */
static bool reach_end(fm_reader *reader, fm_error *error)
{
    fm_source *source = &reader->source;
    const char *name = fm_input_name(source->input);
    if (source->cut.message[0])
        source->ending.flaws |= FM_FLAW_CUT;
    else if (source->ending.flaws & FM_FLAW_CUT)
        fm_error_set(&source->cut, "%s: it was made from a trace that is cut short", name);
    reader->failure = fm_failure_of(&source->header, &source->ending);
    if (reader->failure.message[0])
        fm_error_locate(&reader->failure, "%s", name);
    return fm_input_check_end(source->input, error);
}

static bool test_guess(fm_reader *reader, const fm_batch *batch)
{
    if (reader->is_guess && !reader->doubt.message[0])
        reader->doubt = fm_oddity_of(&reader->source, batch);
    reader->is_guess = false;
    return true;
}

void fm_reader_want_context(fm_reader *reader)
{
    reader->source.wants_context = reader->source.header.contents & FM_HAS_CONTEXT;
}

void fm_reader_want_colours(fm_reader *reader, fm_colour_choice choice)
{
    reader->source.wants_colours = true;
    reader->source.colours = choice;
}

static bool add_pcs(fm_reader *reader, fm_batch *batch, fm_error *error)
{
    if (!reader->source.wants_context || !reader->source.format->fetches_lead)
        return true;
    if (!fm_batch_add_context(batch, error))
        return false;
    for (size_t i = 0; i < batch->count; i++) {
        uint64_t *fetched = &reader->fetched[batch->cpus[i]];
        batch->pcs[i] = *fetched = batch->kinds[i] == FM_FETCH ? batch->addresses[i] : *fetched;
    }
    return true;
}

bool fm_reader_next(fm_reader *reader, const fm_batch **batch, fm_error *error)
{
    *batch = NULL;
    if (reader->source.format->read->next(&reader->source, batch, error))
        return *batch ? test_guess(reader, *batch) && add_pcs(reader, (fm_batch *)*batch, error)
                      : reach_end(reader, error);
    fm_error failure = *error;
    if (reader->doubt.message[0])
        fm_error_set(error, "%s\n%s", failure.message, reader->doubt.message);
    return false;
}

const fm_header *fm_reader_header(const fm_reader *reader)
{
    return &reader->source.header;
}

const fm_format *fm_reader_format(const fm_reader *reader)
{
    return reader->source.format;
}

const char *fm_reader_layout(const fm_reader *reader)
{
    return reader->source.layout;
}

const fm_input *fm_reader_input(const fm_reader *reader)
{
    return reader->source.input;
}

const fm_ending *fm_reader_ending(const fm_reader *reader)
{
    return &reader->source.ending;
}

const char *fm_reader_cut(const fm_reader *reader)
{
    return reader->source.cut.message[0] ? reader->source.cut.message : NULL;
}

const char *fm_reader_failure(const fm_reader *reader)
{
    return reader->failure.message[0] ? reader->failure.message : NULL;
}

const char *fm_reader_warning(fm_reader *reader)
{
    const char *own = reader->source.warning.message;
    fm_error_set(&reader->warning, "%s%s%s", own, own[0] && reader->doubt.message[0] ? "\n" : "",
                 reader->doubt.message);
    return reader->warning.message[0] ? reader->warning.message : NULL;
}
