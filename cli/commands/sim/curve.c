/* A miss-ratio curve for each line size. */
#include "sim/analyses/curve.h"

#include <stdlib.h>

#include "cli/commands/sim/sim.h"
#include "cli/output/rows.h"

typedef struct {
    size_t count;
    fm_curve curves[FM_SIZE_LIST_MAX];
    fm_schedule schedules[FM_SIZE_LIST_MAX];
} drawing;

static bool feed(void *context, const fm_batch *batch, fm_error *error)
{
    drawing *self = context;
    for (size_t i = 0; i < self->count; i++)
        if (!fm_schedule_feed(&self->schedules[i], batch, error))
            return false;
    return true;
}

static void add_point(json_t *results, const fm_curve *curve, uint64_t lines)
{
    json_t *point = cli_geometry_data(
        (fm_geometry){lines << curve->line_bits, 1U << curve->line_bits, (uint32_t)lines});
    json_object_set_new(point, "policy", json_string(fm_policy_lru.name));
    cli_set_misses(point, curve->references, fm_curve_misses(curve, lines));
    json_array_append_new(results, point);
}

/* Without --size: four sizes to each doubling, up to the first that holds every line. */
static void add_curve(json_t *results, const fm_curve *curve, const cli_simulation *asked)
{
    const fm_sweep_options *caches = &asked->options.sweep;
    bool sized = cli_text(asked->arguments, "size");
    for (size_t i = 0; sized && i < caches->geometry_count; i++)
        if (fm_line_bits(caches->geometries[i]) == curve->line_bits)
            add_point(results, curve, caches->geometries[i].ways);
    for (uint64_t lines = 1; !sized; lines += FM_MAX((UINT64_C(1) << fm_log2(lines)) / 4, 1)) {
        add_point(results, curve, lines);
        if (lines >= curve->last_uses.count)
            break;
    }
}

/* The geometries of the first size have each line size once. */
static void start(drawing *self, const fm_analysis_options *options)
{
    const fm_geometry *geometries = options->sweep.geometries;
    for (size_t i = 0;
         i < options->sweep.geometry_count && geometries[i].size == geometries[0].size; i++) {
        self->curves[i] =
            (fm_curve){fm_line_bits(geometries[i]), .kinds = fm_kinds_chosen(options->sweep.kinds)};
        self->schedules[self->count++] =
            (fm_schedule){options->warmup, 0, &self->curves[i], fm_curve_feed,
                          .end_warmup = fm_curve_forget_counts};
    }
}

int cli_simulate_curve(cli_input *input, void *context, fm_error *error)
{
    const cli_simulation *asked = context;
    drawing self = {0};
    start(&self, &asked->options);
    bool full = fm_is_full(input->header);
    bool ok = (full || fm_fail(error, "%s: this is a sample, and a curve needs every reference",
                               input->name)) &&
              cli_read_all(input, feed, &self, error) &&
              (fm_schedule_finish(self.schedules, error) || fm_fail_at(error, "%s", input->name));
    json_t *results = json_array();
    for (size_t i = 0; i < self.count; i++) {
        if (ok)
            add_curve(results, &self.curves[i], asked);
        fm_curve_release(&self.curves[i]);
    }
    if (ok)
        cli_print_rows(json_pack("{s:O}", "results", results), NULL, asked->style);
    json_decref(results);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
