#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "capture/capture.h"
#include "capture/vm/vm.h"
#include "cli/support/print.h"
#include "cli/support/sampling.h"
#include "cli/support/signals.h"
#include "cli/support/traces.h"
#include "cli/support/values.h"
#include "sim/geometry.h"

/* As a shell reports a command that a signal ended. */
enum { SIGNALLED = 128 };

static const cli_option OPTIONS[] = {
    {"output", "FILE", "the .ftr file to write", 'o'},
    {"source", "vm", "what to trace (default: a virtual machine)", 0},
    {"counter", NULL, "trace the counter program, for 'fermata verify'", 0},
    {"halt", "driver|stall|none", "what holds the CPUs during a download (default driver)", 0},
    {"buffers", "N", "stop after this many buffers", 0},
    {"buffer-records", "N", "the size of the monitor's buffer (default 512K)", 0},
    {"download-time", "TIME", "make each download last this long, as a slow analyzer's does", 0},
    {0},
};

static const cli_option VM_OPTIONS[] = {
    {"cpus", "N", "the guest's CPUs (default 4)", 0},
    {"memory", "SIZE", "the guest's memory (default 2G)", 0},
    {"l2", "SIZE:LINE:WAYS", "each CPU's private cache (default 512K:32:4)", 0},
    {"as-root", NULL, "run the command as the guest's root", 0},
    {"driver-options", "TEXT", "parameters for the halt module, such as leave_running=1", 0},
    {"guest-log", "FILE", "save the guest kernel's log", 0},
    {0},
};

typedef struct {
    cli_output output;
    fm_capture_options capture;
    fm_vm_options vm;
    char guest_folder[PATH_MAX];
} plan;

static bool capture_of(const cli_arguments *arguments, fm_capture_options *options, fm_error *error)
{
    fm_header *header = &options->header;
    unsigned source = 0;
    unsigned halt = 0;
    header->buffer_records = FM_BUFFER_RECORDS_USUAL;
    bool ok = cli_choice(arguments, "source", &source, error) &&
              cli_choice(arguments, "halt", &halt, error) &&
              cli_sample_of(arguments, &header->sample, error) &&
              cli_number(arguments, "buffers", 1, UINT64_MAX, &options->buffers, error) &&
              cli_number(arguments, "buffer-records", FM_BUFFER_RECORDS_MIN, FM_BUFFER_RECORDS_MAX,
                         &header->buffer_records, error) &&
              cli_duration(arguments, "download-time", &options->download_time, error);
    header->halt = FM_HALT_DRIVER + halt;
    return ok;
}

static bool private_cache_of(const cli_arguments *arguments, const fm_sample *sample,
                             fm_geometry *cache, fm_error *error)
{
    const char *text = cli_text(arguments, "l2");
    if (!fm_geometry_parse(text ? text : "512K:32:4", cache, error))
        return fm_fail_at(error, "--l2");
    if (cache->line_size < FM_VM_LINE_MIN || cache->line_size > FM_VM_LINE_MAX)
        return fm_fail(error, "--l2: the probe takes lines of %d to %d bytes", FM_VM_LINE_MIN,
                       FM_VM_LINE_MAX);
    if (fm_is_sampled(sample) && fm_line_bits(*cache) > sample->low_bit)
        return fm_fail(error,
                       "the sample uses address bit %u, which lies inside the %u-byte lines "
                       "on the bus; sample from bit %u up, with --classes or --bits",
                       sample->low_bit, cache->line_size, fm_line_bits(*cache));
    return true;
}

static void find_guest(char folder[PATH_MAX])
{
    char program[PATH_MAX] = "";
    ssize_t length = readlink("/proc/self/exe", program, sizeof program - 1);
    snprintf(folder, PATH_MAX, "%s/guest", length > 0 ? dirname(program) : ".");
}

static bool vm_of(const cli_arguments *arguments, plan *self, fm_error *error)
{
    const fm_header *header = &self->capture.header;
    const char *driver_options = cli_text(arguments, "driver-options");
    uint64_t cpus = 4;
    uint64_t memory = UINT64_C(2) << 30;
    if ((arguments->operand_count > 0) == (cli_text(arguments, "counter") != NULL))
        return fm_fail(error, "say what to trace: either --counter or -- COMMAND");
    if (!cli_number(arguments, "cpus", 1, FM_VM_CPUS_MAX, &cpus, error) ||
        !cli_number(arguments, "memory", FM_VM_MEMORY_MIN, UINT64_C(512) << 30, &memory, error))
        return false;
    find_guest(self->guest_folder);
    self->vm = (fm_vm_options){
        .guest_folder = self->guest_folder,
        .cpu_count = (unsigned)cpus,
        .memory = memory >> 20 << 20,
        .buffer_records = (uint32_t)header->buffer_records,
        .stall = header->halt == FM_HALT_STALL,
        .driver_options = driver_options ? driver_options : "",
        .command = arguments->operand_count > 0 ? arguments->operands : NULL,
        .as_root = cli_text(arguments, "as-root"),
        .output = strcmp(self->output.path, "-") == 0 ? STDERR_FILENO : STDOUT_FILENO,
        .log_path = cli_text(arguments, "guest-log"),
    };
    return private_cache_of(arguments, &header->sample, &self->vm.private_cache, error);
}

static void name_source(fm_header *header, char **command)
{
    size_t size = sizeof header->source;
    size_t used = (size_t)snprintf(header->source, size, "virtual machine:%s",
                                   command ? "" : " the counter program");
    for (; command && *command && used < size; command++)
        used += (size_t)snprintf(header->source + used, size - used, " %s", *command);
}

static bool keep_going(void *context, const fm_capture_status *status)
{
    uint64_t limit = ((plan *)context)->capture.buffers;
    const fm_summary *summary = &status->summary;
    cli_progress(limit ? (double)summary->buffers / (double)limit : -1, "%s, %s, %s",
                 fm_count_of(summary->buffers, "buffer").text,
                 fm_count_of(summary->records, "record").text,
                 fm_count_of(summary->gaps, "gap").text);
    return !cli_stop_signal();
}

static void report(const plan *self, const fm_capture_status *status,
                   const fm_workload_result *workload)
{
    const fm_summary *summary = &status->summary;
    cli_say("%s: %s in %s, %s, %s", self->output.path, fm_count_of(summary->records, "record").text,
            fm_count_of(summary->buffers, "buffer").text, fm_count_of(summary->halts, "halt").text,
            fm_count_of(summary->gaps, "gap").text);
    if (workload->slave_timeouts || workload->dead_man_timeouts)
        cli_say("warning: the driver gave up waiting %s for a CPU and %s for the host",
                fm_count_of(workload->slave_timeouts, "time").text,
                fm_count_of(workload->dead_man_timeouts, "time").text);
    if (summary->gaps && status->header.halt != FM_HALT_NONE)
        cli_say("warning: the trace is not contiguous; 'fermata verify' says where and why");
}

static int capture(plan *self, fm_link *link, fm_store *store, fm_error *error)
{
    fm_capture_status status;
    fm_workload_result workload = {.cancelled = true};
    bool ok = fm_capture_run(link, store, &self->capture, &status, error);
    fm_error later;
    if (link->operations->finish)
        ok &= link->operations->finish(link, &workload, ok ? error : &later);
    if (!ok)
        return EXIT_FAILURE;
    report(self, &status, &workload);
    error->message[0] = '\0';
    if (!workload.cancelled)
        return workload.status;
    return self->vm.command && cli_stop_signal() ? SIGNALLED + cli_stop_signal() : EXIT_SUCCESS;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    plan self = {.capture = {.keep_going = keep_going, .context = &self}};
    if (!cli_output_of(arguments, &self.output, error) ||
        !capture_of(arguments, &self.capture, error) || !vm_of(arguments, &self, error))
        return EXIT_USAGE;
    if (!self.output.format->native) {
        fm_error_set(error,
                     "%s: a capture is written as .ftr; make %s from it with 'fermata convert'",
                     self.output.path, self.output.format->name);
        return EXIT_USAGE;
    }
    name_source(&self.capture.header, self.vm.command);
    cli_catch_signals();
    fm_pool *pool = fm_pool_new(2, error);
    fm_store *store = pool ? fm_store_open(self.output.path, pool, error) : NULL;
    fm_link *link = store ? fm_vm_open(&self.vm, error) : NULL;
    int status = link ? capture(&self, link, store, error) : EXIT_FAILURE;
    if (link)
        link->operations->close(link);
    fm_store_close(store);
    fm_pool_free(pool);
    return status;
}

const cli_command cli_capture = {
    .name = "capture",
    .summary = "Record what a multiprocessor sends to memory, without a gap",
    .usage = "-o FILE [OPTIONS] (--counter | -- COMMAND...)",
    .example = "fermata capture --cpus 4 --sample 1/16 -o run.ftr -- make -j4",
    .options = (const cli_option *const[]){OPTIONS, CLI_SAMPLE_OPTIONS, VM_OPTIONS, NULL},
    .operand_count = -1,
    .run = run,
};
