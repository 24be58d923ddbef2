#include "trace/formats/table.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/bits.h"

static const fm_format *const FORMATS[] = {
    &fm_format_ftr,      &fm_format_din,        &fm_format_xdin,          &fm_format_dinero_binary,
    &fm_format_lackey,   &fm_format_text,       &fm_format_csv,           &fm_format_byu,
    &fm_format_champsim, &fm_format_drmemtrace, &fm_format_ramulator,     &fm_format_vcd,
    &fm_format_sigrok,   &fm_format_gem5,       &fm_format_execlog,       &fm_format_spike,
    &fm_format_columns,  &fm_format_ramulator2, &fm_format_ramulator2_o3, &fm_format_dramsim3,
    &fm_format_dramsys,  &fm_format_npy,
};

static const char *list_names(char *text, size_t size, bool only_read)
{
    size_t used = 0;
    for (size_t i = 0; i < FM_COUNT(FORMATS); i++)
        if (FORMATS[i]->read || !only_read)
            used +=
                (size_t)snprintf(text + used, size - used, "%s%s", i ? ", " : "", FORMATS[i]->name);
    return text;
}

const fm_format *fm_format_named(const char *name, fm_error *error)
{
    for (size_t i = 0; i < FM_COUNT(FORMATS); i++)
        if (strcasecmp(name, FORMATS[i]->name) == 0)
            return FORMATS[i];
    char names[256];
    fm_error_set(error, "there is no format '%s'; the formats are %s", name,
                 list_names(names, sizeof names, false));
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

typedef struct {
    const fm_format *format;
    int fit;
} candidate;

static void rank(const fm_glimpse *glimpse, bool signals, candidate *best, candidate *second)
{
    /* The map's names may find a table where its looks do not. */
    *best = (candidate){signals ? &fm_format_csv : NULL, FM_FITS_NOT};
    *second = (candidate){NULL, FM_FITS_NOT};
    for (size_t i = 0; i < FM_COUNT(FORMATS) && best->format != &fm_format_ftr; i++) {
        if (!FORMATS[i]->read)
            continue;
        candidate next = {FORMATS[i], FORMATS[i]->read->fit(FORMATS[i], glimpse)};
        /* Columns come last. Any format with a name goes first, so that it names its bad lines. */
        if (next.format == &fm_format_columns && best->fit > FM_FITS_BARELY &&
            best->format != &fm_format_csv)
            continue;
        if (next.fit && signals && next.format->signals)
            next.fit += FM_FITS_FULLY;
        if (next.fit > best->fit) {
            *second = *best;
            *best = next;
        } else if (next.fit > second->fit) {
            *second = next;
        }
    }
}

const fm_format *fm_format_detect(fm_input *input, bool signals, fm_error *doubt, fm_error *error)
{
    const char *name = fm_input_name(input);
    fm_glimpse glimpse;
    if (!fm_glimpse_input(input, &glimpse, error))
        return NULL;
    if (glimpse.length == 0) {
        fm_error_set(error, "%s: the input is empty", name);
        return NULL;
    }
    if (glimpse.length >= 8 && memcmp(glimpse.bytes, "\xff\xfe\0\0", 4) == 0 &&
        glimpse.bytes[4] >= ' ' && memcmp(glimpse.bytes + 5, "\0\0\0", 3) == 0) {
        fm_error_set(error, "%s: this is UTF-32; save it as UTF-8 or UTF-16", name);
        return NULL;
    }
    candidate best;
    candidate second;
    rank(&glimpse, signals, &best, &second);
    char names[256];
    if (!best.format) {
        fm_error_set(error,
                     "%s: this is not a trace in a known format (%s).\n"
                     "If it should be, name the format with --from to see what is wrong with it, "
                     "or its columns with --columns.",
                     name, list_names(names, sizeof names, true));
    } else if (best.fit == FM_FITS_FULLY && second.fit == FM_FITS_FULLY) {
        fm_error_set(error, "%s: this fits both %s and %s; say which it is with --from", name,
                     best.format->name, second.format->name);
        return NULL;
    } else if (second.fit == FM_FITS_BARELY) {
        fm_error_set(doubt, "%s: read as %s, but it could be %s; --from settles which", name,
                     best.format->name, second.format->name);
    }
    return best.format;
}
