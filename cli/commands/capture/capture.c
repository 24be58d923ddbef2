#include <stdlib.h>
#include <string.h>

#include "capture/pilot.h"
#include "capture/runs.h"
#include "cli/commands/signals.h"
#include "cli/options/names.h"
#include "cli/options/plan.h"
#include "cli/options/rewrite.h"
#include "cli/options/sampling.h"
#include "common/status.h"
#include "trace/ending.h"

static const cli_option OPTIONS[] = {
    {"output", "FILE",
     "the .ftr or .champsimtrace.xz file to write, or the folder for its parts or runs", 'o'},
    {"runs", "N", "capture N times, for 'fermata compare'; with --repeatable, seeds 1 to N", 0},
    {0},
};

/* A compressor would hold back what must outlive a crash, and the chunks are compressed already. */
static bool check_output(const cli_arguments *arguments, fm_error *error)
{
    cli_output output;
    return cli_output_of(arguments, &output, error) &&
           cli_check_spares_command(output.path, arguments, error) &&
           ((output.format->native && fm_output_stem_length(output.path) == strlen(output.path)) ||
            output.format == &fm_format_champsim ||
            fm_fail(
                error,
                "%s: a capture is written as .ftr or .champsimtrace; make other files from it with "
                "'fermata convert'",
                output.path));
}

static bool keep_going(void *context, const fm_capture_status *status)
{
    uint64_t limit = ((fm_capture_plan *)context)->capture.buffers;
    const fm_summary *summary = &status->summary;
    cli_progress(limit ? (double)summary->buffers / (double)limit : -1, "%s, %s, %s",
                 fm_count_of(summary->buffers, "buffer").text,
                 fm_count_of(summary->records + status->buffered, "record").text,
                 fm_count_of(summary->gaps, "gap").text);
    return cli_keep_going();
}

static void report_program(const fm_workload_result *workload, unsigned cpu_count)
{
    if (workload->most_threads > cpu_count)
        cli_say("warning: %s shared %s; --cpus gives more, up to %d",
                fm_count_of(workload->most_threads, "thread").text,
                fm_count_of(cpu_count, "CPU").text, FM_CPUS_MAX);
    if (workload->children)
        cli_say("warning: the program forked %s; only --source vm traces its children",
                fm_count_of(workload->children, "time").text);
    if (workload->replaced)
        cli_say(
            "warning: the trace ends where the program called exec; only --source vm follows it");
}

static void report(const char *path, const fm_capture_status *status,
                   const fm_workload_result *workload)
{
    const fm_summary *summary = &status->summary;
    cli_say("%s: %s in %s, %s, %s", path, fm_count_of(summary->records, "record").text,
            fm_count_of(summary->buffers, "buffer").text, fm_count_of(summary->halts, "halt").text,
            fm_count_of(summary->gaps, "gap").text);
    if (status->note.message[0])
        cli_say("note: %s", status->note.message);
    if (status->resend_requests)
        cli_say("note: the link lost frames, which took %s to have again",
                fm_count_of(status->resend_requests, "request").text);
    if (workload->slave_timeouts || workload->dead_man_timeouts)
        cli_say("warning: the driver gave up waiting %s for a CPU and %s for the host",
                fm_count_of(workload->slave_timeouts, "time").text,
                fm_count_of(workload->dead_man_timeouts, "time").text);
    report_program(workload, status->header.cpu_count);
    if (status->later_captures)
        cli_say("warning: the recording goes on with %s, which this trace leaves out; part them "
                "with editcap",
                fm_count_of(status->later_captures, "more capture").text);
    if (!workload->cancelled && workload->status)
        cli_say("warning: the command failed, with %s",
                fm_explain_status(&status->header, workload->status).message);
    if (workload->cancelled && cli_stop_signal() && status->header.recipe.qemu[0] &&
        !status->header.counter_window)
        cli_say("warning: the capture was stopped before its command had ended");
    if (status->header.contents & FM_HAS_TASKS && !status->heard_messages && summary->records)
        cli_say(
            "warning: the bus showed no switch of process; load the driver with announce=1, and "
            "check that the tap shows uncached writes");
    if (summary->gaps && status->header.halt != FM_HALT_NONE)
        cli_say("warning: the trace is not contiguous; 'fermata verify' says where and why");
}

static bool plan_budget(const cli_arguments *arguments, fm_capture_plan *plan, fm_error *error)
{
    fm_sample *sample = &plan->capture.header.sample;
    if (cli_text(arguments, "pilot"))
        return cli_plan_budget(arguments, plan->budget, fm_safe_class_bits(&plan->source), sample,
                               error);
    cli_say("a pilot run first, to plan the budget%s",
            plan->source.vm.command ? "; the command will run twice" : "");
    if (!fm_capture_pilot(plan, error))
        return false;
    cli_check_plan(sample);
    return true;
}

/* Returns the exit status. */
static int capture(const cli_arguments *arguments, const fm_capture_plan *plan,
                   fm_workload_result *workload, fm_error *error)
{
    fm_capture_status status;
    if (!fm_capture(plan, &status, workload, error))
        return EXIT_FAILURE;
    if (status.discarded) {
        cli_say("the command did not start, so nothing was written to %s", plan->store.path);
    } else {
        cli_check_budget(plan->budget, &status.summary, &status.header);
        report(plan->store.path, &status, workload);
    }
    error->message[0] = '\0';
    if (!workload->cancelled || (status.discarded && !cli_stop_signal()))
        return workload->status;
    return arguments->operand_count > 0 && cli_stop_signal() ? FM_SIGNALLED + cli_stop_signal()
                                                             : EXIT_SUCCESS;
}

/* A run that fails or is stopped is the last, and is not left where 'compare' would count it. */
static int capture_runs(const cli_arguments *arguments, fm_capture_plan *plan, fm_runs *runs,
                        fm_error *error)
{
    fm_workload_result workload = {0};
    for (unsigned number = 1; number <= runs->count; number++) {
        if (!fm_runs_prepare(runs, number, &workload, plan, error))
            return EXIT_FAILURE;
        cli_complete_recipe(arguments, plan);
        int status = capture(arguments, plan, &workload, error);
        if (status != EXIT_SUCCESS || !cli_keep_going()) {
            if (fm_runs_set_aside(runs))
                cli_say("run %u did not end well; its trace is %s", number, runs->path);
            return status;
        }
    }
    return EXIT_SUCCESS;
}

static bool runs_of(const cli_arguments *arguments, uint64_t *count, fm_error *error)
{
    static const char *const ONE_TRACE[] = {"rotate-size", "rotate-time", NULL};
    if (!cli_number(arguments, "runs", 1, FM_RUNS_MAX, count, error) ||
        !cli_rules_out(arguments, "runs", ONE_TRACE, error))
        return false;
    return !*count || !fm_output_is_standard(cli_text(arguments, "output")) ||
           fm_fail(error, "--runs writes a folder, so -o cannot be standard output");
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_plan self = {.plan.capture = {.keep_going = keep_going, .context = &self.plan}};
    fm_capture_plan *plan = &self.plan;
    uint64_t run_count = 0;
    if (!cli_budget_of(arguments, &plan->budget, error) || !cli_plan_of(arguments, &self, error) ||
        !check_output(arguments, error) || !runs_of(arguments, &run_count, error))
        return EXIT_USAGE;
    bool is_user = plan->source.type == FM_SOURCE_USER;
    int status = fm_source_is_emulated(&plan->source)
                     ? cli_check_command(&plan->source.vm, is_user, error)
                     : 0;
    if (status)
        return status;
    plan->source.vm.keep_booting = cli_keep_going;
    if (is_user)
        plan->source.vm.process = cli_pass_signals();
    else
        cli_catch_signals();
    fm_runs runs;
    if ((run_count && !fm_runs_open(&runs, (unsigned)run_count, plan, error)) ||
        (plan->budget.share > 0 && !plan_budget(arguments, plan, error)))
        return EXIT_FAILURE;
    fm_workload_result workload;
    return run_count ? capture_runs(arguments, plan, &runs, error)
                     : capture(arguments, plan, &workload, error);
}

const cli_command cli_capture = {
    .name = "capture",
    .summary = "Record what a multiprocessor sends to memory, without a gap",
    .usage = "-o FILE [OPTIONS] [--counter | -- COMMAND...]",
    .example = "fermata capture --cpus 4 --sample 1/16 -o run.ftr -- make -j4",
    .options =
        (const cli_option *const[]){OPTIONS, CLI_CAPTURE_OPTIONS, CLI_SAMPLE_OPTIONS,
                                    CLI_BUDGET_OPTIONS, CLI_GUEST_OPTIONS, CLI_VM_OPTIONS, NULL},
    .operand_count = CLI_COMMAND_LINE,
    .run = run,
};
