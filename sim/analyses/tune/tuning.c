#include "sim/analyses/tune/tuning.h"

#include <stdlib.h>

#include "common/memory.h"
#include "sim/analyses/tune/l2.h"

struct fm_tuning {
    const fm_tuning_options *options;
    fm_pool *pool;
    unsigned sides;
    size_t stream_count, l1_count, l2_count; /* so far as they have been started */
    fm_stream *streams;
    fm_l1 *l1s;
    fm_l2 *l2s; /* in the order of the hierarchies */
    const fm_batch *batch;
    size_t first, end;
    uint8_t cpu_bits_set, cpu_bits_clear; /* in any record; with one CPU, no bit is in both */
};

/* The fewest set-index bits among all the shapes of one cache. */
static unsigned fewest_set_bits(const fm_tuning_space *space, unsigned cache, size_t line)
{
    unsigned bits = 64;
    for (size_t shape = 0; shape < fm_tuned_shapes(space, cache); shape++)
        bits = FM_MIN(bits, fm_log2(fm_set_count(fm_tuned_shape(space, cache, line, shape))));
    return bits;
}

static bool add_side(fm_tuning *tuning, size_t line, unsigned side, fm_error *error)
{
    const fm_tuning_space *space = &tuning->options->space;
    fm_kind_choice kinds = !space->split          ? tuning->options->kinds
                           : side == FM_TUNED_L1I ? FM_KINDS_FETCH
                                                  : FM_KINDS_DATA;
    fm_stream *stream = &tuning->streams[tuning->stream_count++];
    *stream = (fm_stream){side, fm_kinds_chosen(kinds), fm_log2(space->lines.values[line]),
                          .set_bits = fewest_set_bits(space, side, line)};
    stream->region_bits = FM_MIN(stream->set_bits, fewest_set_bits(space, FM_TUNED_L2, line));
    bool ok = fm_stream_init(stream, error);
    for (size_t shape = 0; ok && shape < fm_tuned_shapes(space, side); shape++) {
        fm_l1 *l1 = &tuning->l1s[tuning->l1_count++];
        *l1 = (fm_l1){fm_tuned_shape(space, side, line, shape), .stream = stream};
        ok = fm_l1_init(l1, error);
    }
    return ok;
}

static bool add_line_size(fm_tuning *tuning, size_t line, fm_error *error)
{
    const fm_tuning_space *space = &tuning->options->space;
    const fm_l1 *data = tuning->l1s + tuning->l1_count;
    const fm_l1 *instructions = data + fm_tuned_shapes(space, FM_TUNED_L1D);
    for (unsigned side = 0; side < tuning->sides; side++)
        if (!add_side(tuning, line, side, error))
            return false;
    size_t partners = fm_tuned_shapes(space, FM_TUNED_L1I);
    for (size_t pair = 0; pair < fm_tuned_shapes(space, FM_TUNED_L1D) * partners; pair++) {
        fm_l2 *l2 = &tuning->l2s[tuning->l2_count++];
        l2->above[FM_TUNED_L1D] = data + pair / partners;
        l2->above[FM_TUNED_L1I] = space->split ? instructions + pair % partners : NULL;
        for (size_t shape = 0; shape < fm_tuned_shapes(space, FM_TUNED_L2); shape++)
            if (!fm_l2_serve(l2, fm_tuned_shape(space, FM_TUNED_L2, line, shape), error))
                return false;
        if (!fm_l2_init(l2, error))
            return false;
    }
    return true;
}

/* An upper bound on the memory, as if no two L2s shared a stack. */
static double memory_of(const fm_tuning_space *space, unsigned sides)
{
    double memory = 0;
    for (size_t i = 0; i < fm_hierarchy_count(space); i++) {
        const fm_two_levels hierarchy = fm_hierarchy_at(space, i);
        memory += (double)(sizeof(fm_l2_stack) +
                           sizeof(uint32_t) * fm_frame_count(hierarchy.caches[FM_TUNED_L2]));
        for (unsigned side = 0; side < sides; side++)
            memory += 2 * (double)fm_frame_count(hierarchy.caches[side]);
    }
    for (size_t line = 0; line < space->lines.count; line++)
        for (unsigned side = 0; side < sides; side++)
            for (size_t shape = 0; shape < fm_tuned_shapes(space, side); shape++)
                memory += fm_l1_memory(fm_tuned_shape(space, side, line, shape));
    return memory;
}

static bool open_tuning(void *state, fm_analysis *analysis, fm_pass *pass, fm_error *error)
{
    fm_tuning *tuning = state;
    const fm_tuning_options *options = analysis->options;
    const fm_tuning_space *space = &options->space;
    unsigned sides = space->split ? 2 : 1;
    if (!fm_memory_check(memory_of(space, sides), FM_SMALLER_CACHES, error))
        return false;
    *tuning = (fm_tuning){options, pass->pool, .sides = sides};
    size_t lines = space->lines.count;
    size_t data = fm_tuned_shapes(space, FM_TUNED_L1D);
    size_t instructions = fm_tuned_shapes(space, FM_TUNED_L1I);
    tuning->streams = fm_allocate(lines * sides, sizeof *tuning->streams, error);
    tuning->l1s = fm_allocate(lines * (data + instructions), sizeof *tuning->l1s, error);
    tuning->l2s = fm_allocate(lines * data * instructions, sizeof *tuning->l2s, error);
    bool ok = tuning->streams && tuning->l1s && tuning->l2s;
    for (size_t line = 0; ok && line < lines; line++)
        ok = add_line_size(tuning, line, error);
    return ok;
}

static void close_tuning(void *state)
{
    fm_tuning *tuning = state;
    for (size_t i = 0; i < tuning->stream_count; i++)
        fm_stream_release(&tuning->streams[i]);
    for (size_t i = 0; i < tuning->l1_count; i++)
        fm_l1_release(&tuning->l1s[i]);
    for (size_t i = 0; i < tuning->l2_count; i++)
        fm_l2_release(&tuning->l2s[i]);
    free(tuning->streams);
    free(tuning->l1s);
    free(tuning->l2s);
}

static void run_stream(void *context, size_t index)
{
    fm_tuning *tuning = context;
    fm_stream_fill(&tuning->streams[index], tuning->batch, tuning->first, tuning->end,
                   tuning->options->cpu);
}

static void run_l1(void *context, size_t index)
{
    fm_tuning *tuning = context;
    fm_l1_run(&tuning->l1s[index], tuning->options->isa);
}

static void run_l2(void *context, size_t index)
{
    fm_tuning *tuning = context;
    fm_l2_run(&tuning->l2s[index], tuning->options->isa);
}

/* Takes as many records as make a round at the shortest lines. */
static bool choose_round(fm_tuning *tuning, size_t end, fm_error *error)
{
    const fm_batch *batch = tuning->batch;
    unsigned line_bits = tuning->streams[0].line_bits;
    for (size_t i = 1; i < tuning->stream_count; i++)
        line_bits = FM_MIN(line_bits, tuning->streams[i].line_bits);
    size_t i = tuning->first = tuning->end;
    for (uint64_t lines = 0; i < end; i++) {
        if (fm_kind_is_control(batch->kinds[i]))
            return fm_fail_control(error);
        lines += 1 + (((batch->addresses[i] & fm_mask(line_bits)) + batch->sizes[i]) >> line_bits);
        if (lines > FM_ROUND_REFERENCES)
            break;
    }
    tuning->end = i;
    return true;
}

static bool feed(void *state, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    fm_tuning *tuning = state;
    uint8_t set = tuning->cpu_bits_set;
    uint8_t clear = tuning->cpu_bits_clear;
    for (size_t i = first; i < end; i++) {
        set |= batch->cpus[i];
        clear |= (uint8_t)~batch->cpus[i];
    }
    tuning->cpu_bits_set = set;
    tuning->cpu_bits_clear = clear;
    tuning->batch = batch;
    for (tuning->end = first; tuning->end < end;) {
        if (!choose_round(tuning, end, error))
            return false;
        fm_pool_run(tuning->pool, run_stream, tuning, tuning->stream_count);
        for (size_t i = 0; i < tuning->stream_count; i++)
            if (!fm_stream_check(&tuning->streams[i], error))
                return false;
        fm_pool_run(tuning->pool, run_l1, tuning, tuning->l1_count);
        fm_pool_run(tuning->pool, run_l2, tuning, tuning->l2_count);
    }
    return true;
}

fm_analysis fm_tuning_analysis(const fm_tuning_options *options)
{
    static const fm_analysis_type TYPE = {.noun = "tuning",
                                          .state_size = sizeof(fm_tuning),
                                          .open = open_tuning,
                                          .feed = feed,
                                          .close = close_tuning};
    return (fm_analysis){&TYPE, .options = options};
}

bool fm_tuning_mixed_cpus(const fm_tuning *tuning)
{
    return tuning->cpu_bits_set & tuning->cpu_bits_clear && tuning->options->cpu < 0;
}

fm_two_levels fm_tuning_result(const fm_tuning *tuning, size_t index)
{
    const fm_tuning_space *space = &tuning->options->space;
    fm_two_levels hierarchy = fm_hierarchy_at(space, index);
    fm_l2_count(&tuning->l2s[index / fm_tuned_shapes(space, FM_TUNED_L2)], &hierarchy);
    return hierarchy;
}
