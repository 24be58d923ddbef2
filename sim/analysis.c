#include "sim/analysis.h"

#include <assert.h>
#include <stdlib.h>

#include "common/bits.h"
#include "common/memory.h"
#include "sim/colour_workers.h"
#include "sim/warmups.h"

/* Returns false, with the trace's name in front of the error. */
static bool blame(const fm_pass *pass, fm_error *error)
{
    return pass->name && fm_fail_at(error, "%s", pass->name);
}

bool fm_analysis_check(const fm_analysis *analysis, fm_error *error)
{
    const fm_analysis_type *type = analysis->type;
    const char *refused = analysis->warmup && !type->end_warmup                  ? "warmup"
                          : analysis->every && !type->end_interval               ? "every"
                          : analysis->sharded && !(type->takes & FM_TAKES_SHARD) ? "shard"
                                                                                 : NULL;
    return !refused || fm_fail(error, "--%s does not go with %s", refused, type->noun);
}

static bool check_trace(const fm_analysis *analysis, const fm_header *header, fm_error *error)
{
    static const char *const SAMPLES[] = {"a sample of sets", "a weighted sample",
                                          "a stripped trace", "a time sample"};
    const fm_analysis_type *type = analysis->type;
    unsigned is = (fm_is_sampled(&header->sample) ? FM_TAKES_SET_SAMPLE : 0U) |
                  (header->sample.weighted ? FM_TAKES_WEIGHTED_SAMPLE : 0U) |
                  (fm_is_stripped(&header->sample) ? FM_TAKES_STRIPPED_TRACE : 0U) |
                  (fm_is_time_sample(header) ? FM_TAKES_TIME_SAMPLE : 0U);
    if (is && !(type->takes & FM_TAKES_ANY_SAMPLE))
        return fm_fail(error, "this is a sample, and %s needs every reference", type->noun);
    if (is & ~type->takes)
        return fm_fail(error, "this is %s, which %s cannot use; give the full trace%s",
                       SAMPLES[fm_log2(is & ~type->takes)], type->noun,
                       type->takes & FM_TAKES_SET_SAMPLE ? ", or one made with --sample" : "");
    if (is && analysis->every)
        return fm_fail(error,
                       "this is a sample, which cannot be cut into intervals as --every does");
    if (is & FM_TAKES_TIME_SAMPLE && analysis->warmup)
        return fm_fail(error, "this is a time sample, whose cold starts are treated by "
                              "--treatment, and not by --warmup");
    if (header->contents & FM_HAS_WARMUPS && analysis->warmup)
        return fm_fail(error, "the trace has warm-ups of its own, so leave out --warmup");
    if (header->contents & FM_HAS_WARMUPS && !type->end_warmup && !(type->takes & FM_TAKES_WARMUPS))
        return fm_fail(error,
                       "the trace has warm-ups, which %s would count; capture without --warmup",
                       type->noun);
    unsigned lacking = type->columns & ~header->contents;
    return !lacking || fm_fail(error, "%s needs %s, which this trace does not have", type->noun,
                               fm_column_name(fm_log2(lacking)));
}

static bool is_warming(const fm_analysis *analysis)
{
    return analysis->warmups && analysis->warmups->warming;
}

static bool change_warming(fm_analysis *analysis, fm_error *error)
{
    const fm_analysis_type *type = analysis->type;
    fm_warmups_change(analysis->warmups);
    return (is_warming(analysis) ? type->begin_warmup : type->end_warmup)(analysis->state, error);
}

static bool open_analysis(fm_pass *pass, fm_analysis *analysis, fm_error *error)
{
    const fm_analysis_type *type = analysis->type;
    analysis->summary = &pass->summary;
    if (analysis->warmup || (type->end_warmup && pass->header->contents & FM_HAS_WARMUPS)) {
        if (!(analysis->warmups = fm_allocate(1, sizeof(fm_warmups), error)))
            return false;
        analysis->warmups->header = pass->header;
        analysis->warmups->length = analysis->warmup;
        analysis->summary = &analysis->warmups->summary;
    }
    return (!type->open || type->open(analysis->state, analysis, pass, error)) &&
           (!analysis->warmup || change_warming(analysis, error));
}

void *fm_pass_add(fm_pass *pass, fm_analysis wanted, fm_error *error)
{
    const fm_analysis_type *type = wanted.type;
    assert(pass->count < FM_PASS_ANALYSES_MAX && !type->state_size != !wanted.state);
    pass->counts_records |= !fm_is_full(pass->header) || fm_fetches_are_instructions(pass->header);
    pass->reads_context |= type->reads_context;
    bool ok = fm_analysis_check(&wanted, error) && check_trace(&wanted, pass->header, error) &&
              (wanted.state || (wanted.state = fm_allocate(1, type->state_size, error)));
    if (ok) {
        pass->analyses[pass->count] = wanted;
        ok = open_analysis(pass, &pass->analyses[pass->count++], error);
    }
    return ok || blame(pass, error) ? wanted.state : NULL;
}

static size_t next_change(fm_analysis *analysis, const fm_batch *batch)
{
    return analysis->warmups ? fm_warmups_next_change(analysis->warmups, batch) : SIZE_MAX;
}

/* Where the analysis's warm-up or interval next begins or ends, or else the batch does. */
static size_t next_cut(fm_analysis *analysis, const fm_batch *batch, size_t first)
{
    size_t change = next_change(analysis, batch);
    size_t end = FM_MIN(change, batch->count);
    uint64_t wanted = analysis->every - analysis->in_interval;
    return analysis->every && !is_warming(analysis)
               ? fm_after_references(batch, first, end, &wanted)
               : end;
}

/* Feeds records that do not go past a cut, and then makes the cut if they reach it. */
static bool feed_range(fm_analysis *analysis, const fm_batch *batch, size_t first, size_t end,
                       fm_error *error)
{
    const fm_analysis_type *type = analysis->type;
    if (batch->coloured
            ? type->begin_colours &&
                  !type->begin_colours(analysis->state, &batch->coloured->outline, error)
            : type->feed && !type->feed(analysis->state, batch, first, end, error))
        return false;
    if (analysis->warmups)
        fm_warmups_pass(analysis->warmups, batch, first, end);
    if (!analysis->every || is_warming(analysis))
        return true;
    uint64_t left = analysis->every - analysis->in_interval;
    fm_after_references(batch, first, end, &left);
    analysis->in_interval = analysis->every - left;
    bool ok = left > 0 || type->end_interval(analysis->state, error);
    if (left == 0)
        analysis->in_interval = 0;
    return ok;
}

static bool make_changes(fm_analysis *analysis, const fm_batch *batch, size_t at, fm_error *error)
{
    while (next_change(analysis, batch) == at)
        if (!change_warming(analysis, error))
            return false;
    return true;
}

/* A CPU's own references are mostly smaller than this, and a cache's lines are not. */
enum { BUS_LINE_MIN = 16 };

static void note_sizes(fm_pass *pass, const fm_batch *batch)
{
    uint16_t least = pass->least_size ? pass->least_size : UINT16_MAX;
    if (least < BUS_LINE_MIN || pass->header->private_cache.size)
        return;
    if (batch->coloured)
        least = FM_MIN(least, batch->coloured->outline.least_size);
    for (size_t i = 0; i < batch->count; i++) {
        uint16_t size = fm_kind_is_cacheable(batch->kinds[i]) ? batch->sizes[i] : UINT16_MAX;
        least = FM_MIN(least, size);
    }
    pass->least_size = FM_MAX(least, 1);
}

unsigned fm_pass_bus_line_size(const fm_pass *pass)
{
    bool of_lines = pass->least_size >= BUS_LINE_MIN && fm_is_power_of_two(pass->least_size);
    return pass->bus_line_size                ? pass->bus_line_size
           : pass->header->private_cache.size ? pass->header->private_cache.line_size
           : of_lines                         ? pass->least_size
                                              : 0;
}

bool fm_pass_feed(void *context, const fm_batch *batch, fm_error *error)
{
    fm_pass *pass = context;
    fm_analysis *const last = pass->analyses + pass->count;
    (pass->counts_records ? fm_summary_add : fm_summary_add_events)(&pass->summary, batch);
    note_sizes(pass, batch);
    for (fm_analysis *each = pass->analyses; each < last; each++) {
        if (each->warmups)
            fm_warmups_take(each->warmups, batch);
        if (!make_changes(each, batch, 0, error))
            return blame(pass, error);
    }
    size_t first = 0;
    do {
        size_t end = batch->count;
        for (fm_analysis *each = pass->analyses; each < last; each++) {
            size_t cut = next_cut(each, batch, first);
            end = FM_MIN(end, cut);
        }
        for (fm_analysis *each = pass->analyses; each < last; each++)
            if (!feed_range(each, batch, first, end, error) ||
                !make_changes(each, batch, end, error))
                return blame(pass, error);
        first = end;
    } while (first < batch->count);
    for (fm_analysis *each = pass->analyses; each < last; each++)
        if (each->warmups)
            fm_warmups_leave(each->warmups, batch);
    return true;
}

/* Asks for colours as soon as no analysis needs more of the order. */
static void choose_colours(const fm_pass *pass, fm_reader *reader)
{
    fm_colour_choice choice = {0};
    for (const fm_analysis *each = pass->analyses; each < pass->analyses + pass->count; each++) {
        if ((each->type->feed && !each->takes_colours) || each->every || is_warming(each) ||
            (each->warmups && !each->warmup))
            return;
        choice.colours |= each->colours.colours;
        choice.all_before = FM_MAX(choice.all_before, each->colours.all_before);
    }
    if (choice.colours && !pass->reads_context)
        fm_reader_want_colours(reader, choice);
}

bool fm_pass_read(fm_pass *pass, fm_reader *reader, fm_error *error)
{
    if (pass->reads_context)
        fm_reader_want_context(reader);
    for (uint64_t records = 0; !pass->stopped;) {
        const fm_batch *batch;
        choose_colours(pass, reader);
        bool has_read = fm_reader_next(reader, &batch, error);
        if (!fm_colour_workers_finish(pass, error) || !has_read)
            return false;
        if (!batch)
            break;
        if (!fm_pass_feed(pass, batch, error) ||
            (batch->coloured && !fm_colour_workers_start(pass, batch->coloured, error)))
            return false;
        records += fm_records_in(batch);
        if (pass->progress)
            pass->progress(fm_input_progress(fm_reader_input(reader)), records);
    }
    return fm_colour_workers_finish(pass, error);
}

static bool finish(fm_analysis *analysis, fm_error *error)
{
    const fm_analysis_type *type = analysis->type;
    if (analysis->warmups && (!fm_warmups_check(analysis->warmups, error) ||
                              (is_warming(analysis) && !change_warming(analysis, error))))
        return false;
    return (!analysis->every || !analysis->in_interval ||
            type->end_interval(analysis->state, error)) &&
           (!type->finish || type->finish(analysis->state, error));
}

bool fm_pass_finish(fm_pass *pass, fm_error *error)
{
    for (size_t i = 0; i < pass->count; i++)
        if (!finish(&pass->analyses[i], error))
            return blame(pass, error);
    return true;
}

void fm_pass_close(fm_pass *pass)
{
    fm_colour_workers_free(pass);
    while (pass->count > 0) {
        fm_analysis *analysis = &pass->analyses[--pass->count];
        if (analysis->type->close)
            analysis->type->close(analysis->state);
        if (analysis->type->state_size)
            free(analysis->state);
        free(analysis->warmups);
    }
}
