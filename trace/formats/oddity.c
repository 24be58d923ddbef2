#include "trace/formats/oddity.h"

#include "common/bits.h"

enum {
    /* Fewer records may be anything, as in an example made by hand. */
    RECORDS_ENOUGH = 32,
    /* The next instruction, or on a bus the next line, is no further on than this. */
    FETCH_STEP_MAX = 128,
    FEW_CPUS = 8,
    MANY_CPUS = 64,
};

typedef struct {
    size_t kinds[FM_KIND_COUNT];
    size_t uneven_sizes; /* of reads and writes: those that are no power of two */
    size_t other_sizes;  /* those unlike the first record's */
    size_t fetches_in_step;
    unsigned uneven_size, cpu_count;
} survey;

static survey survey_of(const fm_batch *batch)
{
    survey found = {0};
    uint64_t last_fetch[FM_CPUS_MAX] = {0};
    for (size_t i = 0; i < batch->count; i++) {
        fm_record record = fm_batch_record(batch, i);
        found.kinds[record.kind]++;
        found.other_sizes += record.size != batch->sizes[0];
        found.cpu_count = FM_MAX(found.cpu_count, record.cpu + 1U);
        if ((record.kind == FM_READ || record.kind == FM_WRITE) &&
            !fm_is_power_of_two(record.size) && found.uneven_sizes++ == 0)
            found.uneven_size = record.size;
        if (record.kind == FM_FETCH) {
            found.fetches_in_step += record.address - last_fetch[record.cpu] <= FETCH_STEP_MAX;
            last_fetch[record.cpu] = record.address;
        }
    }
    return found;
}

static fm_error find_oddity(const fm_format *format, const fm_batch *batch)
{
    survey found = survey_of(batch);
    const size_t *kinds = found.kinds;
    size_t rare_kinds = kinds[FM_OTHER_READ] + kinds[FM_CLEAN] + kinds[FM_INVALIDATE];
    bool has_real_fetches = format == &fm_format_champsim || format == &fm_format_byu;
    fm_error text = {""};
    if (10 * found.uneven_sizes > kinds[FM_READ] + kinds[FM_WRITE] + RECORDS_ENOUGH)
        fm_error_set(&text, "many of its sizes are no power of two, such as %u", found.uneven_size);
    else if (4 * rare_kinds > batch->count)
        fm_error_set(&text, "many of its records are cleans, invalidates or 'other' reads");
    else if (format == &fm_format_din && !kinds[FM_READ] && kinds[FM_WRITE] && kinds[FM_FETCH])
        fm_error_set(&text, "it has writes and fetches but no reads, which --labels can mend");
    else if (found.cpu_count > MANY_CPUS ||
             (found.cpu_count > FEW_CPUS && !fm_is_power_of_two(found.cpu_count)))
        fm_error_set(&text, "it would have %u CPUs, so that column may be a count or a value",
                     found.cpu_count);
    else if (has_real_fetches && kinds[FM_FETCH] >= RECORDS_ENOUGH &&
             20 * found.fetches_in_step < kinds[FM_FETCH])
        fm_error_set(&text, "its fetches do not follow one another, as a program's do");
    else if (format == &fm_format_dinero_binary && kinds[FM_READ] == batch->count &&
             !found.other_sizes)
        fm_error_set(&text,
                     "its records are all reads of one size, as 64-bit addresses would seem");
    return text;
}

fm_error fm_oddity_of(const fm_source *source, const fm_batch *batch)
{
    const fm_format *format = source->format;
    bool is_text = format == &fm_format_din || format == &fm_format_xdin ||
                   format == &fm_format_text || format == &fm_format_columns;
    fm_error text = {""};
    if (batch->count < RECORDS_ENOUGH || !(is_text || format->layout))
        return text;
    fm_error oddity = find_oddity(format, batch);
    if (oddity.message[0])
        fm_error_set(&text, "%s: read as %s, though %s; %s, and --from %s insists",
                     fm_input_name(source->input), format->name, oddity.message,
                     is_text ? "--columns names another layout"
                             : "another binary layout must first be written out as text",
                     format->name);
    return text;
}
