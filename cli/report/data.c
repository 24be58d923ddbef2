#include "cli/commands/sim/sim.h"
#include "cli/options/sampling.h"
#include "cli/output/results.h"
#include "cli/report/report.h"
#include "common/text.h"
#include "sim/analyses/timeline.h"

typedef struct {
    const cli_input *input;
    const fm_sweep_options *caches;
    bool is_plain; /* LRU caches that the sweep takes, which then counts each set */
    /* Of these two, a full trace has a study if its caches are plain, and any other the second. */
    const fm_study *study;
    const fm_shared *shared;
    const fm_timeline *timeline;
} gathering;

static void append_count(json_t *array, uint64_t count)
{
    json_array_append_new(array, json_integer((json_int_t)count));
}

/* Sets are shown in groups: a sample's own classes, or else those of the usual field. */
static fm_set_group_field groups_of(fm_geometry geometry, const fm_sample *sample)
{
    if (fm_is_sampled(sample))
        return (fm_set_group_field){sample->low_bit, sample->class_bits};
    fm_bit_field usual = FM_DEFAULT_CLASS_FIELD;
    unsigned bits = usual.high - usual.low + 1;
    unsigned set_bits = fm_way_bits(geometry) - fm_line_bits(geometry);
    if (set_bits <= bits)
        return (fm_set_group_field){fm_line_bits(geometry), set_bits};
    return (fm_set_group_field){
        FM_MIN(FM_MAX(usual.low, fm_line_bits(geometry)), fm_way_bits(geometry) - bits), bits};
}

static bool add_sets(json_t *cache, const fm_pass *pass, fm_geometry geometry, fm_error *error)
{
    const fm_sample *sample = &pass->header->sample;
    fm_set_group_field field = groups_of(geometry, sample);
    fm_miss_counts groups[FM_CLASSES_MAX] = {0};
    if (!fm_sweep_group_sets(pass->sweep, geometry, field, false, groups, error))
        return false;
    json_t *rows = json_array();
    for (uint32_t group = 0; group < 1U << field.bits; group++)
        if (fm_set_group_is_kept(field, sample, group))
            json_array_append_new(rows, json_pack("[i, I, I]", group,
                                                  (json_int_t)groups[group].references,
                                                  (json_int_t)groups[group].misses));
    json_object_set_new(
        cache, "sets",
        json_pack("{s:i, s:i, s:o}", "low", field.low_bit, "bits", field.bits, "rows", rows));
    return true;
}

static bool add_caches(json_t *trace, const gathering *self, fm_error *error)
{
    json_t *caches = json_array();
    json_object_set_new(trace, "caches", caches);
    for (size_t i = 0; i < fm_spec_count(self->caches); i++) {
        fm_cache_spec spec = fm_spec_at(self->caches, i);
        fm_result result =
            self->shared
                ? fm_shared_result(self->shared, i)
                : fm_result_of_counts(spec, fm_sweep_counts(self->input->pass.sweep, spec));
        if (!self->shared)
            result.mpki =
                fm_mpki((double)result.counts.misses,
                        fm_summary_instructions(&self->input->pass.summary, self->input->header));
        json_t *cache = cli_result_data(&result, fm_is_estimated(self->input->header));
        if (self->shared)
            cli_add_plugin_figures(cache, self->shared, i);
        json_t *over_time = json_array();
        json_array_append_new(caches, cache);
        json_object_set_new(cache, "doubt", json_string(fm_doubt_text(result.doubt)));
        json_object_set_new(cache, "over_time", over_time);
        for (size_t stretch = 0; stretch < self->timeline->count; stretch++) {
            fm_miss_counts totals = self->timeline->caches[i][stretch];
            json_array_append_new(over_time, json_pack("[I, I]", (json_int_t)totals.references,
                                                       (json_int_t)totals.misses));
        }
        if (self->is_plain && !add_sets(cache, &self->input->pass, spec.geometry, error))
            return false;
    }
    return true;
}

static json_t *stretches_of(const fm_timeline *timeline)
{
    json_t *stretches = json_array();
    for (const fm_stretch *each = timeline->stretches; each < timeline->stretches + timeline->count;
         each++) {
        json_t *stretch = json_object();
        cli_set_count(stretch, "references", each->references);
        cli_set_count(stretch, "halts", each->halts);
        cli_set_count(stretch, "halt_time", each->halt_time);
        cli_set_count(stretch, "gaps", each->gaps);
        cli_set_count(stretch, "lost", each->lost);
        json_array_append_new(stretches, stretch);
    }
    return stretches;
}

static json_t *cpus_of(const fm_timeline *timeline, const fm_summary *summary,
                       const fm_header *header)
{
    const fm_counts *counts = &summary->counts;
    json_t *references = json_array();
    json_t *instructions = json_array();
    for (unsigned cpu = 0; cpu < fm_summary_cpus(summary, header); cpu++) {
        append_count(references, fm_is_filtered(&header->sample) ? counts->cpus[cpu].references
                                                                 : timeline->cpu_references[cpu]);
        append_count(instructions, counts->cpus[cpu].instructions);
    }
    return json_pack("{s:o, s:o}", "references", references, "instructions", instructions);
}

static json_t *facts_of(const gathering *self, double confidence)
{
    const fm_header *header = self->input->header;
    const fm_summary *summary = &self->input->pass.summary;
    json_t *trace =
        json_pack("{s:o, s:o, s:s, s:b, s:b, s:f, s:o, s:o}", "name",
                  fm_json_text(self->input->name), "source", fm_json_text(header->source), "sample",
                  cli_describe_sample(header).message, "estimated", fm_is_estimated(header), "cut",
                  fm_reader_cut(self->input->reader) != NULL, "confidence", confidence, "stretches",
                  stretches_of(self->timeline), "cpus", cpus_of(self->timeline, summary, header));
    cli_set_count(trace, "bus_line", fm_pass_bus_line_size(&self->input->pass));
    cli_set_count(trace, "records", summary->records);
    cli_set_count(trace, "references", fm_summary_references(summary, header));
    cli_set_count(trace, "halts", summary->halts);
    cli_set_count(trace, "gaps", summary->gaps);
    return trace;
}

static bool are_plain(const fm_shared_options *options)
{
    bool plain = fm_shared_is_simple(options) && !fm_has_private_levels(&options->hierarchy.cpus) &&
                 !options->warmup &&
                 fm_spec_count(&options->sweep) == options->sweep.geometry_count;
    for (size_t i = 0; plain && i < fm_spec_count(&options->sweep); i++) {
        fm_cache_spec cache = fm_spec_at(&options->sweep, i);
        plain = cache.policy == &fm_policy_lru &&
                fm_geometry_check_plain(cache.geometry, &(fm_error){""});
    }
    return plain;
}

static json_t *machine_of(const fm_shared_options *fitted, const fm_header *header)
{
    fm_geometry above = header->private_cache;
    if (fitted->machine[0])
        return fm_json_text(cli_describe_machine(fitted).message);
    if (fm_has_private_levels(&fitted->hierarchy.cpus))
        above = fm_outermost(&fitted->hierarchy.cpus)->geometry;
    return above.size ? json_sprintf("behind private caches of %s, %u-byte lines, %u-way",
                                     fm_size_text(above.size).text, above.line_size, above.ways)
                      : json_string("no private caches are known");
}

json_t *cli_report_data(cli_input *input, const fm_study_options *options,
                        const fm_per_cpu_options *per_cpu, cli_standings *standings,
                        fm_error *error)
{
    fm_pass *pass = &input->pass;
    fm_study_options fitted = *options;
    fm_shared_options *caches = &fitted.caches;
    fm_shared_fit(caches, input->header);
    gathering self = {input, &caches->sweep, .is_plain = are_plain(caches)};
    caches->sweep.detail = self.is_plain ? FM_DETAIL_SETS : 0;
    const fm_per_cpu *private = NULL;
    fm_profile_options who = cli_report_profile_options(caches, input->header);
    cli_profiled profiled = {input, &who, NULL};
    if (self.is_plain && fm_is_full(input->header) && !(input->header->contents & FM_HAS_WARMUPS))
        self.study = fm_study_add(&fitted, pass, error);
    else
        self.shared = fm_pass_add(pass, fm_shared_analysis(caches), error);
    fm_timeline_options followed = {self.caches, self.shared};
    if (!(self.study || self.shared) ||
        !(self.timeline = fm_pass_add(pass, fm_timeline_analysis(&followed), error)) ||
        (per_cpu->caches.geometry_count &&
         !(private = fm_pass_add(pass, fm_per_cpu_analysis(per_cpu), error))) ||
        (who.views && !(profiled.profile = fm_pass_add(pass, fm_profile_analysis(&who), error))) ||
        !cli_run_pass(input, error))
        return NULL;
    if (self.caches->policy_count > 1 && !cli_standings_add(standings, input, self.shared, error))
        return NULL;
    cli_warn_of_caches(input, &options->caches);
    json_t *trace = facts_of(&self, caches->confidence);
    json_object_set_new(trace, "machine", machine_of(caches, input->header));
    json_object_set(trace, "warnings", input->warnings);
    if (!add_caches(trace, &self, error) ||
        (who.views && !cli_report_profile(trace, &profiled, error))) {
        json_decref(trace);
        return NULL;
    }
    json_object_set_new(trace, "scores",
                        self.study ? cli_scores_data(fm_study_scores(self.study)) : json_array());
    json_object_set_new(trace, "private",
                        private ? cli_per_cpu_results(private, per_cpu) : json_array());
    return trace;
}
