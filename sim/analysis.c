#include "sim/analysis.h"

#include <assert.h>
#include <stdlib.h>

#include "common/bits.h"
#include "common/memory.h"
#include "common/size.h"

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
    if (is && (analysis->warmup || analysis->every))
        return fm_fail(error, "this is a sample, which cannot be cut at a count of references as "
                              "--warmup and --every do");
    unsigned lacking = type->columns & ~header->contents;
    return !lacking || fm_fail(error, "%s needs %s, which this trace does not have", type->noun,
                               fm_column_name(fm_log2(lacking)));
}

void *fm_pass_add(fm_pass *pass, fm_analysis wanted, fm_error *error)
{
    const fm_analysis_type *type = wanted.type;
    assert(pass->count < FM_PASS_ANALYSES_MAX && !type->state_size != !wanted.state);
    pass->counts_records |= !fm_is_full(pass->header);
    bool ok = fm_analysis_check(&wanted, error) && check_trace(&wanted, pass->header, error) &&
              (wanted.state || (wanted.state = fm_allocate(1, type->state_size, error)));
    if (ok) {
        fm_analysis *analysis = &pass->analyses[pass->count++];
        *analysis = wanted;
        ok = !type->open || type->open(analysis->state, analysis, pass, error);
    }
    return ok || blame(pass, error) ? wanted.state : NULL;
}

/* How many more references the analysis takes before its warm-up or interval ends; 0 if neither
 * will. */
static uint64_t until_cut(const fm_analysis *analysis)
{
    return analysis->references < analysis->warmup ? analysis->warmup - analysis->references
           : analysis->every                       ? analysis->every - analysis->in_interval
                                                   : 0;
}

/* Notes that the analysis has had so many more references, which do not go past a cut. */
static bool advance(fm_analysis *analysis, uint64_t references, fm_error *error)
{
    bool warming = analysis->references < analysis->warmup;
    bool at_cut = references > 0 && references == until_cut(analysis);
    analysis->references += references;
    if (warming)
        return !at_cut || analysis->type->end_warmup(analysis->state, error);
    analysis->in_interval += references;
    bool ok = !at_cut || analysis->type->end_interval(analysis->state, error);
    if (at_cut)
        analysis->in_interval = 0;
    return ok;
}

/* A CPU's own references are mostly smaller than this, and a cache's lines are not. */
enum { BUS_LINE_MIN = 16 };

static void note_sizes(fm_pass *pass, const fm_batch *batch)
{
    uint16_t least = pass->least_size ? pass->least_size : UINT16_MAX;
    if (least < BUS_LINE_MIN || pass->header->private_cache.size)
        return;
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
    size_t first = 0;
    do {
        uint64_t allowed = UINT64_MAX;
        bool counted = false;
        for (const fm_analysis *each = pass->analyses; each < last; each++) {
            allowed = until_cut(each) ? FM_MIN(allowed, until_cut(each)) : allowed;
            counted |= until_cut(each) || (each->warmup && each->references == each->warmup);
        }
        uint64_t left = allowed;
        size_t end =
            counted ? fm_after_references(batch, first, batch->count, &left) : batch->count;
        for (fm_analysis *each = pass->analyses; each < last; each++)
            if ((each->type->feed && !each->type->feed(each->state, batch, first, end, error)) ||
                !advance(each, allowed - left, error))
                return blame(pass, error);
        first = end;
    } while (first < batch->count);
    return true;
}

bool fm_pass_read(fm_pass *pass, fm_reader *reader, fm_error *error)
{
    for (uint64_t records = 0; !pass->stopped;) {
        const fm_batch *batch;
        if (!fm_reader_next(reader, &batch, error) || (batch && !fm_pass_feed(pass, batch, error)))
            return false;
        if (!batch)
            break;
        records += batch->count;
        if (pass->progress)
            pass->progress(fm_input_progress(fm_reader_input(reader)), records);
    }
    return true;
}

static bool finish(fm_analysis *analysis, fm_error *error)
{
    const fm_analysis_type *type = analysis->type;
    if (analysis->references < analysis->warmup)
        return fm_fail(error, "the trace ends during the warm-up, after %s",
                       fm_count_of(analysis->references, "reference").text);
    if (analysis->warmup && analysis->references == analysis->warmup)
        return fm_fail(error, "the trace ends with the warm-up, so there is nothing to count");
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
    while (pass->count > 0) {
        fm_analysis *analysis = &pass->analyses[--pass->count];
        if (analysis->type->close)
            analysis->type->close(analysis->state);
        if (analysis->type->state_size)
            free(analysis->state);
    }
}
