#include "sim/analyses/profile/profile.h"

#include "filter/sample.h"
#include "sim/analyses/profile/outcomes.h"
#include "sim/sampling/result.h"

enum { CODE, DATA, TASKS, MODES, SITE_KINDS };

static const struct {
    const char *name;
    unsigned sites;
    unsigned needs; /* FM_HAS_... */
} VIEWS[FM_VIEW_COUNT] = {
    [FM_BY_FUNCTION] = {"function", CODE, FM_HAS_PCS},
    [FM_BY_LINE] = {"line", CODE, FM_HAS_PCS},
    [FM_BY_VARIABLE] = {"variable", DATA, FM_HAS_PCS | FM_HAS_TASKS},
    [FM_BY_PROCESS] = {"process", TASKS, FM_HAS_TASKS},
    [FM_BY_THREAD] = {"thread", TASKS, FM_HAS_TASKS},
    [FM_BY_MODE] = {"mode", MODES, FM_HAS_PCS},
    [FM_BY_SHARING] = {"sharing", SITE_KINDS, FM_HAS_PCS},
};

/* An instruction's tally, which holds while its task and the address spaces stay the same. */
enum { RECENT_BITS = 12 };
typedef struct {
    uint64_t pc, changes;
    uint32_t task, place; /* plus 1 */
} recent_pc;

struct fm_profile {
    const fm_profile_options *options;
    const fm_header *header;
    fm_analysis *analysis;
    unsigned site_kinds; /* bit k: sites of kind k are counted */
    fm_names names;
    fm_outcomes outcomes;
    fm_sharing sharing;
    fm_tallies tallies[SITE_KINDS];
    recent_pc recent[1 << RECENT_BITS];
    fm_kept_groups groups;
    uint16_t group_ranks[FM_CLASSES_MAX]; /* among those that are kept, by the field's value */
    bool warming;
    uint64_t references;
    size_t stretch_count;
    fm_site_counts stretches[FM_STRETCHES_MAX];
    bool failed; /* while it took outcomes */
    fm_error failure;
};

const char *fm_view_name(fm_view view)
{
    return VIEWS[view].name;
}

bool fm_view_check(fm_view view, const fm_header *header, fm_error *error)
{
    unsigned lacking = VIEWS[view].needs & ~header->contents;
    if (lacking)
        return fm_fail(error, "a profile by %s needs %s, which this trace does not have; %s",
                       VIEWS[view].name, fm_column_name((unsigned)__builtin_ctz(lacking)),
                       header->contents & FM_HAS_TASKS ? "a real bus shows only processes"
                                                       : "capture it with --context");
    return view != FM_BY_SHARING || !fm_is_stripped(&header->sample) ||
           fm_fail(error, "stripping leaves out the references that move lines between CPUs; give "
                          "the full trace, or one made with --sample");
}

static fm_site site_of(fm_profile *self, unsigned kind, const fm_batch *batch,
                       const fm_outcome *outcome)
{
    if (kind == TASKS || kind == MODES)
        return (fm_site){kind == TASKS ? outcome->task : outcome->in_kernel, 0};
    if (outcome->kind == FM_WRITEBACK)
        return (fm_site){FM_SITE_WRITEBACKS, 0};
    uint32_t process = fm_names_task(&self->names, outcome->task)->process;
    if (kind == CODE)
        return fm_code_site(&self->names, process, batch->pcs[outcome->record]);
    return outcome->kind == FM_FETCH
               ? (fm_site){FM_SITE_CODE, 0}
               : fm_data_site(&self->names, process,
                              fm_virtual_addresses(self->header, batch)[outcome->record]);
}

static fm_site_tally *tally_of(fm_profile *self, unsigned kind, const fm_batch *batch,
                               const fm_outcome *outcome)
{
    fm_tallies *tallies = &self->tallies[kind];
    if (kind != CODE)
        return fm_tallies_at(tallies, site_of(self, kind, batch, outcome), &self->failure);
    uint64_t pc = batch->pcs[outcome->record] | -(uint64_t)(outcome->kind == FM_WRITEBACK);
    recent_pc now = {pc, self->names.spaces.changes, outcome->task, 0};
    recent_pc *recent = &self->recent[fm_hash(pc + now.task, RECENT_BITS)];
    if (recent->pc == pc && recent->changes == now.changes && recent->task == now.task &&
        recent->place)
        return &tallies->all.items[recent->place - 1];
    fm_site_tally *tally =
        fm_tallies_at(tallies, site_of(self, kind, batch, outcome), &self->failure);
    now.place = tally ? (uint32_t)(tally - tallies->all.items) + 1 : 0;
    *recent = now;
    return tally;
}

static bool count_under(fm_profile *self, unsigned kind, const fm_batch *batch,
                        const fm_outcome *outcomes, size_t count)
{
    for (const fm_outcome *outcome = outcomes; outcome < outcomes + count; outcome++) {
        fm_site_tally *tally = tally_of(self, kind, batch, outcome);
        if (!tally)
            return false;
        tally->counts.references++;
        tally->counts.misses += outcome->missed;
        if (kind == TASKS) {
            tally->counts.kernel_misses += outcome->missed & outcome->in_kernel;
            tally->counts.evicted[outcome->evictor] += outcome->missed;
        }
        if (self->groups.count && outcome->missed)
            fm_tallies_count_group(&self->tallies[kind], tally, self->group_ranks[outcome->group]);
    }
    return true;
}

static void take_outcomes(void *state, const fm_batch *batch, const fm_outcome *outcomes,
                          size_t count)
{
    fm_profile *self = state;
    if (self->warming)
        return;
    self->references += count;
    for (unsigned kind = 0; kind < SITE_KINDS && !self->failed; kind++)
        self->failed =
            self->site_kinds >> kind & 1 && !count_under(self, kind, batch, outcomes, count);
}

static void find_kept_groups(fm_profile *self)
{
    const fm_sample *sample = &self->header->sample;
    fm_set_group_field field = self->outcomes.llc.cache.field;
    for (uint32_t value = 0; value < 1U << field.bits; value++) {
        if (!fm_set_group_is_kept(field, sample, value))
            continue;
        self->group_ranks[value] = (uint16_t)self->groups.count;
        self->groups.chances[self->groups.count++] =
            sample->weighted ? (double)sample->chances[value] / FM_CHANCE_CERTAIN
                             : fm_sample_fraction(sample);
    }
    self->groups.confidence = fm_confidence_of_each(self->options->cache.confidence, sample->draws);
}

static bool open_cache(fm_profile *self, fm_pass *pass, fm_error *error)
{
    fm_shared_options fitted = self->options->cache;
    const fm_shared_options *options = &fitted;
    fm_shared_fit(&fitted, self->header);
    self->outcomes.take = take_outcomes;
    self->outcomes.context = self;
    self->outcomes.pool = pass->pool;
    self->outcomes.names = &self->names;
    bool wants_evictors = self->site_kinds >> TASKS & 1 && self->header->contents & FM_HAS_PCS;
    if (!fm_outcomes_init(&self->outcomes, options, self->header, wants_evictors, error))
        return false;
    if (fm_has_private_levels(&options->hierarchy.cpus))
        pass->bus_line_size = fm_outermost(&options->hierarchy.cpus)->geometry.line_size;
    if (fm_is_sampled(&self->header->sample))
        find_kept_groups(self);
    return true;
}

static bool open_profile(void *state, fm_analysis *analysis, fm_pass *pass, fm_error *error)
{
    fm_profile *self = state;
    const fm_profile_options *options = self->options = analysis->options;
    self->header = pass->header;
    self->analysis = analysis;
    for (fm_view view = 0; view < FM_VIEW_COUNT; view++) {
        if (!(options->views >> view & 1))
            continue;
        if (!fm_view_check(view, pass->header, error))
            return false;
        self->site_kinds |= view == FM_BY_SHARING ? 0 : 1U << VIEWS[view].sites;
    }
    self->sharing = (fm_sharing){pass->header, &self->names,
                                 .line_bits = fm_line_bits(options->cache.sweep.geometries[0])};
    analysis->every = self->site_kinds >> MODES & 1 ? FM_FIRST_STRETCH : 0;
    return !self->site_kinds || open_cache(self, pass, error);
}

static bool feed_stretch(void *state, const fm_batch *batch, size_t first, size_t end,
                         fm_error *error)
{
    fm_profile *self = state;
    return (!self->site_kinds || fm_outcomes_feed(&self->outcomes, batch, first, end, error)) &&
           (!self->failed || fm_fail(error, "%s", self->failure.message)) &&
           (!(self->options->views >> FM_BY_SHARING & 1) ||
            fm_sharing_feed(&self->sharing, batch, first, end, error));
}

static bool feed(void *state, const fm_batch *batch, size_t first, size_t end, fm_error *error)
{
    fm_profile *self = state;
    return fm_names_follow(&self->names, batch, first, end, feed_stretch, self, error);
}

static bool change_warming(void *state, fm_error *error)
{
    (void)error;
    fm_profile *self = state;
    self->sharing.warming = self->warming = !self->warming;
    return true;
}

static bool end_stretch(void *state, fm_error *error)
{
    (void)error;
    fm_profile *self = state;
    const fm_tallies *modes = &self->tallies[MODES];
    fm_site_counts *totals = &self->stretches[self->stretch_count++];
    *totals = (fm_site_counts){.references = self->references};
    for (const fm_site_tally *mode = modes->all.items; mode < modes->all.items + modes->all.count;
         mode++) {
        totals->misses += mode->counts.misses;
        totals->kernel_misses += mode->site.address ? mode->counts.misses : 0;
    }
    if (self->stretch_count < FM_STRETCHES_MAX)
        return true;
    self->stretch_count /= 2;
    self->analysis->every *= 2;
    for (size_t i = 0; i < self->stretch_count; i++)
        self->stretches[i] = self->stretches[2 * i + 1];
    return true;
}

static bool finish(void *state, fm_error *error)
{
    fm_profile *self = state;
    fm_sharing_finish(&self->sharing);
    return !self->groups.count || fm_check_sample_has(self->references, error);
}

static void close_profile(void *state)
{
    fm_profile *self = state;
    for (size_t kind = 0; kind < SITE_KINDS; kind++)
        fm_tallies_release(&self->tallies[kind]);
    fm_sharing_release(&self->sharing);
    fm_outcomes_release(&self->outcomes);
    fm_names_release(&self->names);
}

fm_analysis fm_profile_analysis(const fm_profile_options *options)
{
    static const fm_analysis_type TYPE = {.noun = "a profile",
                                          .takes = FM_TAKES_ANY_SAMPLE & ~FM_TAKES_TIME_SAMPLE,
                                          .reads_context = true,
                                          .state_size = sizeof(fm_profile),
                                          .open = open_profile,
                                          .feed = feed,
                                          .begin_warmup = change_warming,
                                          .end_warmup = change_warming,
                                          .end_interval = end_stretch,
                                          .finish = finish,
                                          .close = close_profile};
    return (fm_analysis){&TYPE, options, .warmup = options->cache.warmup};
}

bool fm_profile_gather(fm_profile *self, fm_view view, fm_profile_rows *rows, fm_error *error)
{
    return fm_tallies_gather(&self->tallies[VIEWS[view].sites], &self->names, view, &self->groups,
                             rows, error);
}

const fm_tallies *fm_profile_instruction_tallies(const fm_profile *self)
{
    return &self->tallies[CODE];
}

const fm_sharing *fm_profile_sharing(const fm_profile *self)
{
    return &self->sharing;
}

fm_names *fm_profile_names(fm_profile *self)
{
    return &self->names;
}

uint64_t fm_profile_instructions(const fm_profile *self)
{
    return fm_summary_instructions(self->analysis->summary, self->header);
}

bool fm_profile_knows_evictors(const fm_profile *self)
{
    return self->outcomes.evictions.frames;
}

size_t fm_profile_over_time(const fm_profile *self, const fm_site_counts **totals)
{
    *totals = self->stretches;
    return self->stretch_count;
}
