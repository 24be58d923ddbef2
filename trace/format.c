#include "trace/format.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/bits.h"

static const fm_format *const FORMATS[] = {
    &fm_format_ftr,  &fm_format_din, &fm_format_xdin, &fm_format_dinero_binary, &fm_format_lackey,
    &fm_format_text, &fm_format_csv, &fm_format_vcd,  &fm_format_sigrok,
};

/* Enough to see past a long banner of comments. */
enum { DETECTION_BYTES = 64 * 1024 };

static const char *list_names(char *text, size_t size)
{
    size_t used = 0;
    for (size_t i = 0; i < FM_COUNT(FORMATS); i++)
        used += (size_t)snprintf(text + used, size - used, "%s%s", i ? ", " : "", FORMATS[i]->name);
    return text;
}

const fm_format *fm_format_named(const char *name, fm_error *error)
{
    for (size_t i = 0; i < FM_COUNT(FORMATS); i++)
        if (strcasecmp(name, FORMATS[i]->name) == 0)
            return FORMATS[i];
    char names[256];
    fm_error_set(error, "there is no format '%s'; the formats are %s", name,
                 list_names(names, sizeof names));
    return NULL;
}

static bool has_extension(const char *path, size_t length, const char *extension)
{
    size_t size = extension ? strlen(extension) : length;
    return size < length && path[length - size - 1] == '.' &&
           strncasecmp(path + length - size, extension, size) == 0;
}

const fm_format *fm_format_for_path(const char *path)
{
    size_t length = fm_output_stem_length(path);
    for (size_t i = 0; i < FM_COUNT(FORMATS); i++)
        if (has_extension(path, length, FORMATS[i]->name) ||
            has_extension(path, length, FORMATS[i]->extension))
            return FORMATS[i];
    return NULL;
}

bool fm_glimpse_input(fm_input *input, fm_glimpse *glimpse, fm_error *error)
{
    glimpse->member = fm_input_member(input);
    if (!fm_input_peek(input, DETECTION_BYTES, &glimpse->bytes, &glimpse->length, error))
        return false;
    glimpse->length = FM_MIN(glimpse->length, DETECTION_BYTES);
    return true;
}

bool fm_glimpse_line(fm_glimpse *glimpse, fm_lines *lines, fm_line *line)
{
    size_t used = glimpse->length ? fm_lines_next(lines, glimpse->bytes, glimpse->length, line) : 0;
    glimpse->bytes += used;
    glimpse->length -= used;
    return used > 0;
}

const fm_format *fm_format_detect(fm_input *input, bool signals, fm_error *error)
{
    fm_glimpse glimpse;
    if (!fm_glimpse_input(input, &glimpse, error))
        return NULL;
    /* The map's names may find a table where its looks do not. */
    const fm_format *best = signals && glimpse.length > 0 ? &fm_format_csv : NULL;
    int best_fit = FM_FITS_NOT;
    for (size_t i = 0; glimpse.length > 0 && i < FM_COUNT(FORMATS); i++) {
        int fit = FORMATS[i]->read->fit(FORMATS[i], &glimpse);
        if (fit && signals && FORMATS[i]->signals)
            fit += FM_FITS_FULLY;
        if (fit > best_fit) {
            best = FORMATS[i];
            best_fit = fit;
        }
    }
    char names[256];
    if (glimpse.length == 0)
        fm_error_set(error, "%s: the input is empty", fm_input_name(input));
    else if (!best)
        fm_error_set(error,
                     "%s: this is not a trace in a known format (%s).\n"
                     "If it should be, name the format with --from to see what is wrong with it.",
                     fm_input_name(input), list_names(names, sizeof names));
    return best;
}
