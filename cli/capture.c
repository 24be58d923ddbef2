#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/support/plan.h"
#include "cli/support/print.h"
#include "cli/support/sampling.h"
#include "cli/support/signals.h"
#include "cli/support/traces.h"
#include "common/size.h"

/* As a shell reports a command that a signal ended. */
enum { SIGNALLED = 128 };

static const cli_option OPTIONS[] = {
    {"output", "FILE", "the .ftr file to write, or the folder for its parts", 'o'},
    {0},
};

static bool is_same_file(const char *path, const char *other_path)
{
    struct stat one;
    struct stat other;
    return stat(path, &one) == 0 && stat(other_path, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

/* A compressor would hold back what must outlive a crash, and the chunks are compressed already. */
static bool check_output(const cli_arguments *arguments, const fm_capture_plan *plan,
                         fm_error *error)
{
    cli_output output;
    if (!cli_output_of(arguments, &output, error))
        return false;
    if (!output.format->native || fm_output_stem_length(output.path) < strlen(output.path))
        return fm_fail(error,
                       "%s: a capture is written as .ftr; make other files from it with "
                       "'fermata convert'",
                       output.path);
    if (plan->source.type == FM_SOURCE_PCAP && is_same_file(plan->source.place, output.path))
        return fm_fail(error, "%s: the output would replace the input", output.path);
    return !fm_output_is_standard(output.path) ||
           !(plan->store.part_bytes || plan->store.part_time) ||
           fm_fail(error, "standard output cannot be rotated");
}

static bool keep_going(void *context, const fm_capture_status *status)
{
    uint64_t limit = ((fm_capture_plan *)context)->capture.buffers;
    const fm_summary *summary = &status->summary;
    cli_progress(limit ? (double)summary->buffers / (double)limit : -1, "%s, %s, %s",
                 fm_count_of(summary->buffers, "buffer").text,
                 fm_count_of(summary->records, "record").text,
                 fm_count_of(summary->gaps, "gap").text);
    return cli_keep_going();
}

static void report(const char *path, const fm_capture_status *status,
                   const fm_workload_result *workload)
{
    const fm_summary *summary = &status->summary;
    cli_say("%s: %s in %s, %s, %s", path, fm_count_of(summary->records, "record").text,
            fm_count_of(summary->buffers, "buffer").text, fm_count_of(summary->halts, "halt").text,
            fm_count_of(summary->gaps, "gap").text);
    if (status->resend_requests)
        cli_say("note: the link lost frames, which took %s to have again",
                fm_count_of(status->resend_requests, "request").text);
    if (workload->slave_timeouts || workload->dead_man_timeouts)
        cli_say("warning: the driver gave up waiting %s for a CPU and %s for the host",
                fm_count_of(workload->slave_timeouts, "time").text,
                fm_count_of(workload->dead_man_timeouts, "time").text);
    if (summary->gaps && status->header.halt != FM_HALT_NONE)
        cli_say("warning: the trace is not contiguous; 'fermata verify' says where and why");
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_plan self = {.plan.capture = {.keep_going = keep_going, .context = &self.plan}};
    if (!cli_plan_of(arguments, &self, error) || !check_output(arguments, &self.plan, error))
        return EXIT_USAGE;
    cli_catch_signals();
    fm_capture_status status;
    fm_workload_result workload;
    if (!fm_capture(&self.plan, &status, &workload, error))
        return EXIT_FAILURE;
    report(self.plan.store.path, &status, &workload);
    error->message[0] = '\0';
    if (!workload.cancelled)
        return workload.status;
    return arguments->operand_count > 0 && cli_stop_signal() ? SIGNALLED + cli_stop_signal()
                                                             : EXIT_SUCCESS;
}

const cli_command cli_capture = {
    .name = "capture",
    .summary = "Record what a multiprocessor sends to memory, without a gap",
    .usage = "-o FILE [OPTIONS] [--counter | -- COMMAND...]",
    .example = "fermata capture --cpus 4 --sample 1/16 -o run.ftr -- make -j4",
    .options = (const cli_option *const[]){OPTIONS, CLI_CAPTURE_OPTIONS, CLI_SAMPLE_OPTIONS,
                                           CLI_VM_OPTIONS, NULL},
    .operand_count = CLI_COMMAND_LINE,
    .run = run,
};
