#include "sim/analyses/profile/profile.h"

#include "common/memory.h"
#include "filter/class_table.h"
#include "filter/sample.h"
#include "sim/cache/hierarchy/llc.h"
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

struct fm_profile {
    const fm_profile_options *options;
    const fm_header *header;
    fm_analysis *analysis;
    unsigned site_kinds; /* bit k: sites of kind k are counted */
    fm_names names;
    fm_llc llc;
    fm_port cache; /* the LLC's own, in front of which `take` stands */
    fm_evictions evictions;
    fm_sharing sharing;
    fm_tallies tallies[SITE_KINDS];
    fm_site_counts totals;
    fm_runner runners[FM_CPUS_MAX];
    fm_kept_groups groups;
    uint16_t group_ranks[FM_CLASSES_MAX]; /* among those that are kept, by the field's value */
    bool warming;
    size_t stretch_count;
    fm_site_counts stretches[FM_STRETCHES_MAX];

    const fm_batch *batch; /* while the LLC is fed */
    fm_error *error;
    bool failed;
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
                       VIEWS[view].name, fm_column_name(fm_log2(lacking)),
                       header->contents & FM_HAS_TASKS ? "a real bus shows only processes"
                                                       : "capture it with --context");
    return view != FM_BY_SHARING || !fm_is_stripped(&header->sample) ||
           fm_fail(error, "stripping leaves out the references that move lines between CPUs; give "
                          "the full trace, or one made with --sample");
}

/* No instruction makes a write-back. It goes to whatever its CPU was last seen to run. */
static fm_site site_of(fm_profile *self, unsigned kind, fm_access access, fm_runner runner)
{
    size_t record = self->llc.cpus.record;
    if (kind == TASKS || kind == MODES)
        return (fm_site){kind == TASKS ? runner.task : runner.in_kernel, 0};
    if (access.kind == FM_WRITEBACK)
        return (fm_site){FM_SITE_WRITEBACKS, 0};
    if (kind == CODE)
        return fm_code_site(&self->names, runner.process, self->batch->pcs[record]);
    return access.kind == FM_FETCH
               ? (fm_site){FM_SITE_CODE, 0}
               : fm_data_site(&self->names, runner.process,
                              fm_virtual_addresses(self->header, self->batch)[record]);
}

static void count_in(fm_site_counts *counts, bool missed, fm_runner runner, fm_evictor evictor)
{
    counts->references++;
    counts->misses += missed;
    counts->kernel_misses += missed & runner.in_kernel;
    counts->evicted[evictor] += missed;
}

static void count(fm_profile *self, fm_access access, bool missed)
{
    fm_runner runner = self->runners[access.cpu];
    fm_evictor evictor = self->evictions.frames
                             ? fm_evictions_follow(&self->evictions, access, runner)
                             : FM_NO_EVICTOR;
    if (self->warming)
        return;
    count_in(&self->totals, missed, runner, evictor);
    for (unsigned left = self->site_kinds; left; left &= left - 1) {
        unsigned kind = (unsigned)__builtin_ctz(left);
        fm_tallies *tallies = &self->tallies[kind];
        fm_site_tally *tally =
            fm_tallies_at(tallies, site_of(self, kind, access, runner), self->error);
        self->failed |= !tally;
        if (!tally)
            return;
        count_in(&tally->counts, missed, runner, evictor);
        fm_set_group_field field = self->llc.cache.field;
        if (self->groups.count && missed)
            fm_tallies_count_group(
                tallies, tally,
                self->group_ranks[fm_class_of(access.address, field.low_bit, field.bits)]);
    }
}

static void note_runner(fm_profile *self)
{
    const fm_batch *batch = self->batch;
    size_t record = self->llc.cpus.record;
    fm_runner *runner = &self->runners[batch->cpus[record]];
    runner->task = batch->tasks[record];
    runner->process = fm_names_task(&self->names, runner->task)->process;
    if (batch->pcs[record])
        runner->in_kernel = fm_is_kernel_address(batch->pcs[record]);
}

/* Gives the cache one line at a time, and sees from its counts what came of each. */
static unsigned take(void *context, fm_access access)
{
    fm_profile *self = context;
    const fm_cache *cache = &self->llc.cache;
    if (access.kind >= FM_REFERENCE_KINDS)
        return fm_port_take(self->cache, access);
    note_runner(self);
    const fm_kind_counts *counts = &cache->counts.kinds[0][access.kind];
    for (uint64_t last = fm_last_byte(access.address, access.size);;) {
        uint64_t end = FM_MIN(last, access.address | fm_mask(cache->line_bits));
        uint64_t references = counts->references;
        uint64_t misses = counts->misses;
        access.size = (uint32_t)(end - access.address + 1);
        unsigned got = fm_cache_take(&self->llc.cache, access);
        if (counts->references != references)
            count(self, access, counts->misses != misses);
        if (end == last)
            return got;
        access.address = end + 1;
    }
}

static void find_kept_groups(fm_profile *self)
{
    const fm_sample *sample = &self->header->sample;
    fm_set_group_field field = self->llc.cache.field;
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
    const fm_shared_options *options = &self->options->cache;
    fm_cache_setup setup = fm_shared_setup(options, 0);
    self->llc.cpus.setup = options->hierarchy.cpus;
    self->llc.cpus.kinds = fm_kinds_chosen(options->sweep.kinds);
    if (!fm_shared_check(options, self->header, error) ||
        !fm_memory_check(2 * fm_cache_memory(&setup), FM_SMALLER_CACHES, error) ||
        !fm_llc_init(&self->llc, &setup, &self->header->sample, error))
        return false;
    self->cache = self->llc.cpus.below;
    self->llc.cpus.below = (fm_port){take, self};
    if (fm_has_private_levels(&options->hierarchy.cpus))
        pass->bus_line_size = fm_outermost(&options->hierarchy.cpus)->geometry.line_size;
    if (fm_is_sampled(&self->header->sample))
        find_kept_groups(self);
    bool tells_evictors = self->site_kinds >> TASKS & 1 && self->header->contents & FM_HAS_PCS &&
                          fm_evictions_suit(&setup);
    return !tells_evictors || fm_evictions_init(&self->evictions, &self->llc.cache, error);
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
    self->batch = batch;
    self->error = error;
    return (!self->site_kinds ||
            (fm_llc_feed(&self->llc, batch, first, end, error) && !self->failed)) &&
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
    self->stretches[self->stretch_count++] = self->totals;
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
    return fm_map_check(&self->evictions.evicted, error) &&
           (!self->groups.count || fm_check_sample_has(self->totals.references, error));
}

static void close_profile(void *state)
{
    fm_profile *self = state;
    for (size_t kind = 0; kind < SITE_KINDS; kind++)
        fm_tallies_release(&self->tallies[kind]);
    fm_sharing_release(&self->sharing);
    fm_evictions_release(&self->evictions);
    fm_llc_release(&self->llc);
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
    return self->evictions.frames;
}

size_t fm_profile_over_time(const fm_profile *self, const fm_site_counts **totals)
{
    *totals = self->stretches;
    return self->stretch_count;
}
