#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "cli/commands/profile/profile.h"
#include "cli/output/results.h"
#include "common/text.h"
#include "sim/sampling/result.h"

/* Lesser gaps in the names show in the rows themselves. */
#define NOTED_SHARE 0.01

static json_t *text_or_null(const char *text)
{
    return text ? fm_json_text(text) : json_null();
}

static void add_estimate(json_t *data, const fm_profile_row *row)
{
    fm_estimate estimate = row->estimate;
    double seen = (double)row->counts.misses;
    cli_set_fraction(data, "estimate", estimate.value);
    cli_set_fraction(data, "low",
                     isnan(estimate.margin) ? NAN : fmax(estimate.value - estimate.margin, seen));
    cli_set_fraction(data, "high", estimate.value + estimate.margin);
    json_object_set_new(data, "reliable", json_boolean(!row->doubtful));
}

static void add_task(const cli_profiled *self, fm_view view, json_t *data,
                     const fm_profile_row *row)
{
    cli_set_count(data, "pid", row->label.process);
    if (view == FM_BY_THREAD)
        cli_set_count(data, "tid", row->label.thread);
    if (self->input->header->contents & FM_HAS_PCS)
        cli_set_count(data, "kernel_misses", row->counts.kernel_misses);
    if (!fm_profile_knows_evictors(self->profile))
        return;
    cli_set_count(data, "evicted_by_kernel", row->counts.evicted[FM_EVICTOR_KERNEL]);
    cli_set_count(data, "evicted_by_others", row->counts.evicted[FM_EVICTOR_OTHER]);
}

/* `total` is the estimate of all the rows' misses. */
static json_t *row_data(const cli_profiled *self, fm_view view, const fm_profile_row *row,
                        double total)
{
    const fm_label *label = &row->label;
    json_t *data = json_pack("{s:o}", "name", fm_json_text(label->name));
    cli_set_count(data, "misses", row->counts.misses);
    cli_set_count(data, "references", row->counts.references);
    cli_set_fraction(data, "share", total > 0 ? row->estimate.value / total : 0);
    cli_set_mpki(data, fm_mpki(row->estimate.value, fm_profile_instructions(self->profile)));
    if (fm_is_sampled(&self->input->header->sample))
        add_estimate(data, row);
    if (view == FM_BY_PROCESS || view == FM_BY_THREAD)
        add_task(self, view, data, row);
    if (view > FM_BY_VARIABLE)
        return data;
    json_object_set_new(data, "object", text_or_null(label->object));
    if (view == FM_BY_LINE)
        json_object_set_new(data, "file", text_or_null(label->source ? label->source->path : NULL));
    else
        json_object_set_new(data, "address",
                            label->start ? json_sprintf("0x%" PRIx64, label->start) : json_null());
    json_object_set_new(data, "named", json_boolean(!label->lack));
    return data;
}

/* A note for each reason why rows lack names: if it covers many misses, or if it is about a file
 * and one of the first `top` rows has it. */
static json_t *notes_of(const fm_profile_rows *rows, size_t top, double total)
{
    json_t *reasons = json_object();
    for (size_t i = 0; i < rows->count && rows->items[i].counts.misses; i++) {
        const fm_label *label = &rows->items[i].label;
        if (!label->lack)
            continue;
        fm_error text;
        fm_error_set(&text, "%s%s%s", label->object ? label->object : "", label->object ? ": " : "",
                     label->lack);
        json_t *reason = fm_json_text(text.message);
        double misses = 0;
        int is_shown = label->is_remarked && i < top;
        json_unpack(json_object_get(reasons, json_string_value(reason)), "[f, b]", &misses,
                    &is_shown);
        json_object_set_new(reasons, json_string_value(reason),
                            json_pack("[f, b]", misses + rows->items[i].estimate.value, is_shown));
        json_decref(reason);
    }
    json_t *notes = json_array();
    for (void *at = json_object_iter(reasons); at; at = json_object_iter_next(reasons, at)) {
        double misses;
        int is_shown;
        json_unpack(json_object_iter_value(at), "[f, b]", &misses, &is_shown);
        if (is_shown || misses >= NOTED_SHARE * total)
            json_array_append_new(notes,
                                  json_sprintf("%s (%.1f%% of the misses)",
                                               json_object_iter_key(at), 100 * misses / total));
    }
    json_decref(reasons);
    return notes;
}

static void add_rows(const cli_profiled *self, fm_view view, const fm_profile_rows *rows,
                     size_t top, json_t *data)
{
    fm_miss_counts totals = {0};
    double estimate = 0;
    for (size_t i = 0; i < rows->count; i++) {
        totals.references += rows->items[i].counts.references;
        totals.misses += rows->items[i].counts.misses;
        estimate += rows->items[i].estimate.value;
    }
    cli_set_count(data, "references", totals.references);
    cli_set_count(data, "misses", totals.misses);
    cli_set_mpki(data, fm_mpki(estimate, fm_profile_instructions(self->profile)));
    if (fm_is_sampled(&self->input->header->sample))
        cli_set_fraction(data, "estimate", estimate);
    json_t *list = json_array();
    for (size_t i = 0; i < FM_MIN(rows->count, top); i++)
        json_array_append_new(list, row_data(self, view, &rows->items[i], estimate));
    json_object_set_new(data, "rows", list);
    json_t *notes = notes_of(rows, top, estimate);
    if (fm_is_stripped(&self->input->header->sample))
        json_array_append_new(notes, json_string("the trace is stripped, so it has all the misses "
                                                 "of its sets but not all their references"));
    json_object_set_new(data, "notes", notes);
}

json_t *cli_profile_data(const cli_profiled *self, fm_view view, size_t top, fm_error *error)
{
    fm_cache_spec cache = fm_spec_at(&self->options->cache.sweep, 0);
    json_t *data = json_pack("{s:s}", "by", fm_view_name(view));
    fm_profile_rows rows = {0};
    bool ok = view == FM_BY_SHARING ? cli_add_sharing(self, top, data, error)
                                    : fm_profile_gather(self->profile, view, &rows, error);
    if (ok && view != FM_BY_SHARING) {
        json_object_update_new(data, cli_geometry_data(cache.geometry));
        json_object_set_new(data, "policy", json_string(cache.policy->name));
        if (self->options->cache.hierarchy.shared.prefetcher.name)
            json_object_set_new(data, "prefetcher",
                                json_string(self->options->cache.hierarchy.shared.prefetcher.name));
        add_rows(self, view, &rows, top, data);
    }
    fm_profile_rows_release(&rows);
    if (ok)
        return data;
    json_decref(data);
    return NULL;
}
