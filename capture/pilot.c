#include "capture/pilot.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "trace/ending.h"
#include "trace/io/output.h"

enum {
    PILOT_RECORDS = 32 << 20, /* thirty references for each line of the largest standard cache */
    GATEWARE_CLASS_BITS = 10, /* what the smallest monitor has */
};

unsigned fm_safe_class_bits(const fm_capture_source *source)
{
    return fm_source_is_emulated(source) ? FM_CLASS_BITS_MAX : GATEWARE_CLASS_BITS;
}

static bool is_wanted(const fm_capture_options *real, const fm_capture_status *status)
{
    return !real->keep_going || real->keep_going(real->context, status);
}

static bool keep_piloting(void *real, const fm_capture_status *status)
{
    return is_wanted(real, status) && status->summary.records < PILOT_RECORDS;
}

static bool run_pilot(fm_capture_plan *real, const char *path, fm_pilot_options *options,
                      fm_error *error)
{
    fm_capture_plan plan = *real;
    plan.store = (fm_store_options){.path = path};
    plan.capture.keep_going = keep_piloting;
    plan.capture.context = &real->capture;
    plan.source.vm.output = STDERR_FILENO;
    plan.source.vm.no_input = true;
    plan.capture.regions.warmup = plan.source.vm.regions.warmup = 0;
    plan.capture.header.contents &= ~(unsigned)FM_HAS_WARMUPS;
    fm_capture_status status;
    fm_workload_result workload;
    if (!fm_capture(&plan, &status, &workload, error))
        return false;
    if (plan.source.vm.process)
        *plan.source.vm.process = 0;
    options->class_bits = FM_MIN(FM_CLASS_BITS_MAX, status.monitor.class_bits_max);
    if (!is_wanted(&real->capture, &status))
        return fm_fail(error, "stopped in the pilot run");
    return (workload.cancelled && !status.discarded) || workload.status == 0 ||
           fm_fail(error, "the command failed in the pilot run, with %s",
                   fm_explain_status(&status.header, workload.status).message);
}

static bool plan_from(const char *path, const fm_pilot_options *options, fm_capture_plan *plan,
                      fm_error *error)
{
    fm_pass pass = {.pool = fm_pool_new(0, error)};
    fm_reader *reader =
        pass.pool ? fm_reader_open(path, &(fm_read_options){0}, pass.pool, error) : NULL;
    pass.header = reader ? fm_reader_header(reader) : NULL;
    const fm_pilot *pilot = reader ? fm_pass_add(&pass, fm_pilot_analysis(options), error) : NULL;
    bool ok = pilot && fm_pass_read(&pass, reader, error) && fm_pass_finish(&pass, error) &&
              fm_plan_budget(pilot, plan->budget, &plan->capture.header.sample, error);
    fm_pass_close(&pass);
    fm_reader_close(reader);
    fm_pool_free(pass.pool);
    return ok || fm_fail_at(error, "the pilot run");
}

bool fm_capture_pilot(fm_capture_plan *plan, fm_error *error)
{
    /* An output that cannot be written is better found before the command has run at all. */
    char path[PATH_MAX];
    const char *output = plan->store.path;
    snprintf(path, sizeof path, "%s", output);
    if (!fm_output_is_standard(output) && access(output, W_OK) != 0 &&
        (errno != ENOENT || access(dirname(path), W_OK) != 0))
        return fm_fail(error, "%s: cannot write: %s", output, strerror(errno));
    FILE *file = tmpfile();
    if (!file)
        return fm_fail(error, "cannot make a file for the pilot run: %s", strerror(errno));
    fcntl(fileno(file), F_SETFD, FD_CLOEXEC);
    snprintf(path, sizeof path, "/proc/self/fd/%d", fileno(file));
    fm_pilot_options options = {0};
    bool ok = run_pilot(plan, path, &options, error) && plan_from(path, &options, plan, error);
    fclose(file);
    return ok;
}
