/* A comparison as a table and as data. */
#include <math.h>

#include "cli/commands/studies/compare.h"
#include "cli/output/results.h"
#include "common/size.h"
#include "common/text.h"

static void set_change(json_t *data, const char *prefix, const fm_change *change)
{
    const char *const names[] = {"base", "new", "change", "low", "high"};
    const double values[] = {change->base, change->next, change->change, change->low, change->high};
    char key[32];
    for (size_t i = 0; i < FM_COUNT(names); i++) {
        snprintf(key, sizeof key, "%s%s", prefix, names[i]);
        cli_set_fraction(data, key, values[i]);
    }
    snprintf(key, sizeof key, "%ssignificant", prefix);
    json_object_set_new(data, key,
                        isnan(change->low) ? json_null() : json_boolean(fm_change_is_real(change)));
}

static json_t *data_of(const cli_comparison *self)
{
    json_t *data = json_pack("{s:s}", "command", "compare");
    json_object_set_new(data, "base_name", fm_json_text(self->arguments->operands[FM_BASE]));
    json_object_set_new(data, "new_name", fm_json_text(self->arguments->operands[FM_NEW]));
    cli_set_count(data, "base_runs", self->runs[FM_BASE]);
    cli_set_count(data, "new_runs", self->runs[FM_NEW]);
    cli_set_fraction(data, "confidence", self->options.confidence);
    json_t *results = json_array();
    for (size_t i = 0; i < fm_spec_count(&self->options.sweep); i++) {
        fm_cache_change result = fm_comparison_result(self->comparison, i);
        json_t *row = cli_geometry_data(result.cache.geometry);
        json_object_set_new(row, "policy", json_string(result.cache.policy->name));
        set_change(row, "", &result.misses);
        set_change(row, "mpki_", &result.mpki);
        json_object_set_new(row, "reliable", json_boolean(!result.doubt));
        json_array_append_new(results, row);
    }
    json_object_set_new(data, "results", results);
    return data;
}

static void print_change(const fm_change *change)
{
    if (isnan(change->change))
        printf(" %9s", "none");
    else
        printf(" %+8.2f%%", 100 * change->change);
    if (isnan(change->low))
        printf("  %20s  %s", "none", "unknown");
    else
        printf("  %+7.2f%% to %+7.2f%%  %s", 100 * change->low, 100 * change->high,
               fm_change_is_real(change) ? "yes" : "no");
}

static void print_table(const cli_comparison *self, bool of_mpki, cli_doubts *doubts)
{
    const fm_sweep_options *sweep = &self->options.sweep;
    bool with_policy = sweep->policy_count > 0;
    printf("\n%6s %5s %5s%s %14s %14s %9s  %10g%% interval  real?\n", "size", "line", "ways",
           with_policy ? "  policy" : "", of_mpki ? "base MPKI" : "base misses",
           of_mpki ? "new MPKI" : "new misses", "change", 100 * self->options.confidence);
    for (size_t i = 0; i < fm_spec_count(sweep); i++) {
        fm_cache_change row = fm_comparison_result(self->comparison, i);
        cli_print_cache(row.cache, with_policy);
        if (of_mpki)
            printf(" %14.4f %14.4f", row.mpki.base, row.mpki.next);
        else
            printf(" %14s %14s", fm_count_text(fm_whole(row.misses.base + 0.5)).text,
                   fm_count_text(fm_whole(row.misses.next + 0.5)).text);
        print_change(of_mpki ? &row.mpki : &row.misses);
        cli_end_row(doubts, row.doubt);
    }
}

static const char *meaning_of_interval(const cli_comparison *self)
{
    size_t single = (self->runs[FM_BASE] == 1) + (size_t)(self->runs[FM_NEW] == 1);
    if (single == FM_COMPARED_SIDES)
        return "With one run on each side, Fermata cannot know whether a change is real or "
               "chance.\n"
               "Capture several with 'fermata capture --runs 5'.";
    if (single)
        return "The side with one run is taken to vary from run to run as the other side does.";
    return self->sampled ? "The interval allows for the sample of sets and for how the runs differ."
                         : "The interval allows for how the runs differ.";
}

void cli_print_comparison(const cli_comparison *self, cli_style style)
{
    if (style != CLI_TABLE) {
        cli_print_data(data_of(self), "results", style);
        return;
    }
    for (fm_side side = FM_BASE; side < FM_COMPARED_SIDES; side++) {
        fputs(side == FM_BASE ? "Base: " : "New:  ", stdout);
        cli_print_text(stdout, self->arguments->operands[side]);
        printf(", %s\n", fm_count_of(self->runs[side], "run").text);
    }
    cli_doubts doubts = {0};
    print_table(self, false, &doubts);
    if (!isnan(fm_comparison_result(self->comparison, 0).mpki.base))
        print_table(self, true, &doubts);
    printf("\n%s\n", meaning_of_interval(self));
    cli_print_doubts(&doubts);
}
