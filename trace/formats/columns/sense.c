#include "trace/formats/columns/sense.h"

#include "common/bits.h"
#include "trace/formats/columns/infer.h"
#include "trace/formats/columns/layout.h"

enum {
    /* Fewer rows than this may be anything, as in an example made by hand. */
    ROWS_ENOUGH = 4,
    /* A first column that rises this often and never falls is no CPU and no count. */
    CLOCK_RISES = 8,
    /* Of so many different hexadecimal addresses, some nearly always have a letter. */
    LETTER_EXPECTED = 12,
    SMALL = 256,
    LARGEST_ACCESS = 512,
};

#define DIN_LABELS FM_DIN_LABELS ",3=other-read,4=clean,5=invalidate"
#define XDIN_LABELS "m=other-read,c=clean,v=invalidate"

/* A format, as columns. */
typedef struct {
    size_t address;
    const char *columns, *in_decimal, *labels;
} equivalent;

static equivalent equivalent_of(const fm_format *format, const fm_profile *profile)
{
    if (format == &fm_format_din)
        return (equivalent){1, "kind,address", "kind,address:10", DIN_LABELS};
    if (format == &fm_format_xdin)
        return (equivalent){1, "kind,address,size:16", "kind,address:10,size:16", XDIN_LABELS};
    if (format != &fm_format_text)
        return (equivalent){0};
    return profile->count > 2 ? (equivalent){2, "cpu,kind,address", "cpu,kind,address:10", NULL}
                              : (equivalent){1, "kind,address", "kind,address:10", NULL};
}

static bool has_decimal_sizes(const fm_profile *profile)
{
    const fm_column *sizes = &profile->columns[2];
    return !sizes->hex && sizes->powers[FM_AS_DECIMAL] == sizes->numbers &&
           sizes->powers[FM_AS_HEX] < sizes->numbers;
}

/* Why the text is in some other layout, or NULL. */
static const char *misfit(const fm_format *format, const fm_profile *profile)
{
    const fm_column *first = &profile->columns[0], *second = &profile->columns[1],
                    *third = &profile->columns[2];
    bool has_third = profile->count > 2 && fm_nearly_all(profile, third->numbers);
    if (format == &fm_format_din && profile->count > 2 && fm_nearly_all(profile, third->kinds) &&
        third->kinds > third->numbers)
        return "a kind follows each address";
    if (profile->rows < ROWS_ENOUGH)
        return NULL;
    if (format == &fm_format_xdin)
        return fm_only_rises(third, CLOCK_RISES) ? "its sizes would only rise"
               : third->most[FM_AS_HEX] > LARGEST_ACCESS &&
                       2 * third->powers[FM_AS_HEX] < profile->rows
                   ? "its sizes would be too large and uneven"
                   : NULL;
    if (fm_only_rises(first, CLOCK_RISES) && !first->prefixed)
        return "its first column only rises, as a time does";
    if (format == &fm_format_text || first->prefixed)
        return NULL;
    if (second->numbers && second->most[FM_AS_HEX] <= 2)
        return "its addresses would all be 0 to 2";
    if (has_third && second->most[FM_AS_HEX] < SMALL && third->most[FM_AS_HEX] >= SMALL)
        return "its addresses would all be small, with a larger number after them";
    if (format == &fm_format_din)
        return fm_only_rises(first, 3) && profile->rows > 6 ? "its labels would only rise" : NULL;
    return has_third && third->most[FM_AS_HEX] < SMALL
               ? "its write-backs would all be of small addresses"
               : NULL;
}

static bool looks_decimal(const fm_column *addresses)
{
    return !addresses->hex && addresses->most[FM_AS_HEX] >= SMALL &&
           (fm_column_variety(addresses) >= LETTER_EXPECTED ||
            (addresses->aligned[FM_AS_DECIMAL] == addresses->numbers &&
             addresses->aligned[FM_AS_HEX] < addresses->numbers));
}

/* Real fetches come in runs, or each a little after the last. Some courses' label 2 is the number
 * of cycles between two references. */
static bool has_false_fetches(fm_glimpse rest)
{
    enum { FETCH = 2, STEP_MAX = 16 };
    uint64_t fetches = 0, steps = 0, last = 0, most[2] = {0};
    bool after_fetch = false;
    fm_lines lines;
    fm_lines_start(&lines, rest.bytes, rest.length);
    for (fm_line line; fm_glimpse_line(&rest, &lines, &line);) {
        uint64_t label, value;
        if (!fm_scan_number(&line, 10, FETCH, &label) ||
            !fm_scan_number(&line, 16, UINT64_MAX, &value))
            continue;
        bool is_fetch = label == FETCH;
        fetches += is_fetch;
        steps += is_fetch && (after_fetch || (value - last - 1 < STEP_MAX && value >= SMALL));
        last = is_fetch ? value : last;
        most[is_fetch] = FM_MAX(most[is_fetch], value);
        after_fetch = is_fetch;
    }
    return fetches >= ROWS_ENOUGH && 4 * steps < fetches && most[true] < most[false] / 16 &&
           most[true] <= UINT16_MAX * 16;
}

static bool take_as_columns(fm_source *source, const char *columns, const char *labels)
{
    source->format = &fm_format_columns;
    source->columns = columns;
    source->labels = source->labels ? source->labels : labels;
    return true;
}

bool fm_check_sense(fm_source *source, bool guessed, fm_error *error)
{
    const fm_format *format = source->format;
    fm_glimpse glimpse;
    fm_profile profile;
    if (format != &fm_format_din && format != &fm_format_xdin && format != &fm_format_text &&
        format != &fm_format_ramulator)
        return true;
    if (!fm_glimpse_input(source->input, &glimpse, error))
        return false;
    fm_profile_text(&glimpse, &profile);
    if (profile.marked && profile.rows)
        fm_source_warn(
            source,
            "as %s, every line at its start is a comment; without --from, records may start with #",
            format->name);
    equivalent same = equivalent_of(format, &profile);
    const char *cause = !profile.marked ? misfit(format, &profile) : NULL;
    if (same.columns && !source->signals->radix && fm_is_binary(&profile.columns[same.address]))
        cause = "its addresses have no digits but 0 and 1";
    if (cause && guessed && fm_infer_columns(&profile, 0, &(fm_inference){.ignored = 0})) {
        fm_source_warn(source, "not read as %s, since %s; --from %s insists", format->name, cause,
                       format->name);
        return take_as_columns(source, NULL, NULL);
    }
    if (cause)
        fm_source_warn(source, "read as %s, though %s; --columns names another layout",
                       format->name, cause);
    if (format == &fm_format_xdin && has_decimal_sizes(&profile)) {
        fm_source_warn(source, guessed
                                   ? "its sizes are powers of two only in decimal, so they are "
                                     "read so; --from xdin reads them in hex"
                                   : "xdin's sizes are in hex, but these are powers of two only in "
                                     "decimal; --columns kind,address,size reads them so");
        if (guessed)
            return take_as_columns(source, "kind,address,size", same.labels);
    }
    if (same.columns &&
        (source->labels || (source->signals->radix && source->signals->radix != 16)))
        return take_as_columns(source, same.columns, same.labels);
    if (guessed && same.columns && !source->signals->radix && profile.rows >= ROWS_ENOUGH &&
        looks_decimal(&profile.columns[same.address]))
        fm_source_warn(
            source,
            "its addresses are read in hex, but none has a letter or 0x; --radix 10 or 16 settles "
            "that. The first line, '%s', is\n  %s\n  %s",
            profile.first.text,
            fm_layout_example(same.columns, format == &fm_format_din ? FM_DIN_LABELS : NULL,
                              fm_first_row(&profile))
                .message,
            fm_layout_example(same.in_decimal, format == &fm_format_din ? FM_DIN_LABELS : NULL,
                              fm_first_row(&profile))
                .message);
    if (format == &fm_format_din && has_false_fetches(glimpse))
        fm_source_warn(source,
                       "label 2 is read as a fetch, but its values do not look like addresses of "
                       "code; if they are counts, give --labels 0=read,1=write,2=none");
    return true;
}
