#include <math.h>

#include "cli/commands/trap/trap.h"
#include "cli/output/rows.h"
#include "common/status.h"
#include "common/text.h"

static void set_rounded(json_t *object, const char *key, double count)
{
    cli_set_count(object, key, fm_whole(round(count)));
}

static json_t *trials_of(const cli_trapping *measured, size_t cache, unsigned level, json_t *result)
{
    json_t *list = json_array();
    double trials = (double)measured->trial_count;
    double mean = 0;
    double squares = 0;
    double least = INFINITY;
    double most = 0;
    for (size_t i = 0; i < measured->trial_count; i++)
        mean += measured->misses[i][cache][level].value / trials;
    for (size_t i = 0; i < measured->trial_count; i++) {
        double misses = measured->misses[i][cache][level].value;
        squares += (misses - mean) * (misses - mean);
        least = fmin(least, misses);
        most = fmax(most, misses);
        json_array_append_new(list, json_integer((json_int_t)round(misses)));
    }
    set_rounded(result, "mean", mean);
    set_rounded(result, "deviation", sqrt(squares / (trials - 1)));
    set_rounded(result, "least", least);
    set_rounded(result, "most", most);
    return list;
}

static json_t *result_of(const cli_trapping *measured, size_t cache, unsigned level,
                         uint64_t instructions)
{
    fm_geometry geometry = level ? measured->setup.second : measured->setup.caches[cache];
    bool is_tlb = !measured->options.of_instructions;
    json_t *result = json_pack(
        "{s:i, s:I, s:i, s:i, s:s}", "level", level + 1, is_tlb ? "entries" : "size",
        (json_int_t)(geometry.size / (is_tlb ? geometry.line_size : 1)), is_tlb ? "page" : "line",
        geometry.line_size, "ways", geometry.ways, "policy", measured->setup.policy->name);
    fm_estimate misses = measured->misses[0][cache][level];
    set_rounded(result, "misses", misses.value);
    if (measured->first.fraction < 1) {
        set_rounded(result, "low", misses.value - misses.margin);
        set_rounded(result, "high", misses.value + misses.margin);
    }
    if (instructions || measured->style != CLI_TABLE)
        cli_set_fraction(result, "misses_per_instruction",
                         instructions ? misses.value / (double)instructions : NAN);
    json_t *trials = measured->trial_count > 1 ? trials_of(measured, cache, level, result) : NULL;
    json_object_set_new(result, "trials", trials);
    return result;
}

/* Of the first cache, scaled up from a sample. */
static double misses_of(const cli_trapping *measured, const fm_trap_counts *counts)
{
    return (double)counts->misses[0][0] / measured->first.fraction;
}

static json_t *with_counts(const cli_trapping *measured, const fm_trapped_process *process,
                           json_t *item)
{
    set_rounded(item, "misses", misses_of(measured, &process->counts));
    if (measured->of_system)
        set_rounded(item, "misses_alone", misses_of(measured, &process->alone));
    cli_set_count(item, "traps", process->counts.traps);
    return item;
}

/* The kernel, and all processes together. */
static json_t *modes_of(const cli_trapping *measured)
{
    fm_trapped_process user = {0};
    for (size_t i = 0; i < measured->first.process_count; i++) {
        const fm_trapped_process *process = &measured->first.processes[i];
        user.counts.traps += process->counts.traps;
        user.counts.misses[0][0] += process->counts.misses[0][0];
        user.alone.misses[0][0] += process->alone.misses[0][0];
    }
    return json_pack(
        "[o, o]",
        with_counts(measured, &measured->first.kernel, json_pack("{s:s}", "mode", "kernel")),
        with_counts(measured, &user, json_pack("{s:s}", "mode", "user")));
}

static json_t *processes_of(const cli_trapping *measured, uint64_t *traps, uint64_t *instructions)
{
    json_t *list = json_array();
    for (size_t i = 0; i < measured->first.process_count; i++) {
        const fm_trapped_process *process = &measured->first.processes[i];
        *traps += process->counts.traps;
        *instructions += process->instructions;
        if (!process->is_measured)
            continue;
        json_t *item =
            json_pack("{s:i, s:o}", "pid", process->id, "command", fm_json_text(process->name));
        json_array_append_new(list, with_counts(measured, process, item));
    }
    return list;
}

fm_error cli_trapping_caveat(const cli_trapping *measured)
{
    fm_error text = {""};
    if (measured->trial_count < measured->trials_asked)
        fm_error_set(&text, "interrupted; the figures are of %zu of the %zu trials%s",
                     measured->trial_count, measured->trials_asked,
                     measured->status ? ", and the command did not always succeed" : "");
    else if (measured->interrupted || measured->status)
        fm_error_set(&text, "the command %sended with %s; the misses are those until then",
                     measured->interrupted ? "was interrupted, and " : "",
                     fm_status_text(measured->status).message);
    else if (measured->options.measured == FM_MEASURE_CHILDREN &&
             measured->first.process_count < 2U + measured->of_system)
        fm_error_set(&text, "the command had no children, so nothing was measured");
    return text;
}

static void print_notes(const cli_trapping *measured)
{
    if (cli_trapping_caveat(measured).message[0])
        printf("\nWarning: %s.\n", cli_trapping_caveat(measured).message);
    if (measured->first.fraction < 1)
        printf("\nThe misses are estimates from %.3g%% of the sets, with %g%% intervals.\n",
               100 * measured->first.fraction, 100 * measured->options.confidence);
    if (measured->setup.window > 1)
        printf(
            "\nHits on a set's %u newest blocks were not seen; --window 1 is exact, and slower.\n",
            measured->setup.window);
    if (measured->first.unwatched_bytes)
        printf("\n%.2g%% of the code is not named in .eh_frame, and was not watched.\n",
               100 * (double)measured->first.unwatched_bytes / (double)measured->first.code_bytes);
    if (measured->seconds_alone > 0)
        printf("\nIt took %.3f s, and %.3f s alone: a slowdown of %.2f.\n", measured->seconds,
               measured->seconds_alone, measured->seconds / measured->seconds_alone - 1);
}

void cli_print_trapping(const cli_trapping *measured)
{
    uint64_t traps = measured->first.kernel.counts.traps;
    uint64_t instructions = measured->first.instructions;
    json_t *processes = processes_of(measured, &traps, &instructions);
    json_t *results = json_array();
    for (size_t cache = 0; cache < measured->setup.count; cache++)
        for (unsigned level = 0; level < (measured->setup.second.size ? 2 : 1); level++)
            json_array_append_new(results, result_of(measured, cache, level, instructions));
    if (measured->style == CLI_TABLE) {
        cli_print_table("Misses", results);
        if (measured->of_system)
            cli_print_table("\nModes: sharing the first of those, and with one for the kernel and "
                            "each process alone",
                            modes_of(measured));
        cli_print_table("\nProcesses, with the misses of the first of those", processes);
        print_notes(measured);
        return;
    }
    json_t *data = json_object();
    set_rounded(data, "misses", measured->misses[0][0][0].value);
    cli_set_count(data, "traps", traps);
    if (measured->of_system) {
        json_t *modes = modes_of(measured);
        json_object_set(data, "kernel_misses", json_object_get(json_array_get(modes, 0), "misses"));
        json_object_set(data, "user_misses", json_object_get(json_array_get(modes, 1), "misses"));
        json_object_set_new(data, "modes", modes);
    }
    json_object_set_new(data, "instructions",
                        instructions ? json_integer((json_int_t)instructions) : json_null());
    cli_set_fraction(data, "sample_fraction", measured->first.fraction);
    cli_set_count(data, "window", measured->setup.window);
    if (measured->options.of_instructions && !measured->of_system)
        cli_set_fraction(data, "unwatched",
                         (double)measured->first.unwatched_bytes /
                             (double)measured->first.code_bytes);
    cli_set_fraction(data, "seconds", measured->seconds);
    if (measured->seconds_alone > 0)
        cli_set_fraction(data, "slowdown", measured->seconds / measured->seconds_alone - 1);
    cli_set_count(data, "exit_status", (uint64_t)measured->status);
    json_object_set_new(data, "interrupted", json_boolean(measured->interrupted));
    json_object_set_new(data, "results", results);
    json_object_set_new(data, "processes", processes);
    cli_print_rows(data, NULL, measured->style);
}
