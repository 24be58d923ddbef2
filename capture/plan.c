#include "capture/plan.h"

#include <string.h>

#include "capture/absent.h"
#include "common/clock.h"
#include "common/size.h"
#include "trace/io/files.h"
#include "trace/io/output.h"

/* Where the probe is decides which samples it can take, and how the CPUs can be halted. */
static bool check_probe(const fm_capture_plan *plan, fm_error *error)
{
    const fm_sample *sample = &plan->capture.header.sample;
    fm_geometry cache = plan->source.vm.private_cache;
    bool user = plan->source.type == FM_SOURCE_USER;
    if (plan->capture.header.halt == FM_HALT_DRIVER && (user || !cache.size))
        return fm_fail(error, "--halt driver: %s; use --halt stall",
                       user ? "--source user has no kernel to load it"
                            : "its waiting loops are silent only behind a cache, so --probe cpu "
                              "would find a gap in every halt");
    if (cache.size && (cache.line_size < FM_VM_LINE_MIN || cache.line_size > FM_VM_LINE_MAX))
        return fm_fail(error, "--l2: the probe takes lines of %d to %d bytes", FM_VM_LINE_MIN,
                       FM_VM_LINE_MAX);
    unsigned unit = cache.size ? cache.line_size : FM_VM_LINE_MIN;
    return !fm_is_sampled(sample) || sample->low_bit >= fm_log2(unit) ||
           fm_fail(error,
                   "the sample uses address bit %u, which lies inside %s%u%s; sample from bit %u "
                   "up, with --classes or --bits",
                   sample->low_bit, cache.size ? "the " : "references of up to ", unit,
                   cache.size ? "-byte lines on the bus" : " bytes", fm_log2(unit));
}

static bool check_emulated(const fm_capture_plan *plan, fm_error *error)
{
    const fm_vm_options *vm = &plan->source.vm;
    if (plan->source.type == FM_SOURCE_USER && !vm->command)
        return fm_fail(error, "say what to trace: -- COMMAND");
    if ((vm->command != NULL) == plan->capture.counter)
        return fm_fail(error, "say what to trace: either --counter or -- COMMAND");
    if (strlen(vm->driver_options) > FM_VM_DRIVER_OPTIONS_MAX)
        return fm_fail(error, "--driver-options: the text is longer than %d bytes",
                       FM_VM_DRIVER_OPTIONS_MAX);
    if (vm->download_time > FM_SECOND / 10)
        return fm_fail(error, "--download-time: with --repeatable the CPUs spin through every "
                              "instruction of it, so give at most 100ms");
    return check_probe(plan, error);
}

static bool check_hardware(const fm_capture_plan *plan, fm_error *error)
{
    if (plan->source.type == FM_SOURCE_SIMULATION)
        return plan->source.vm.command ||
               fm_fail(error, "say what runs the simulation: -- COMMAND");
    if (plan->source.vm.command)
        return fm_fail(error,
                       "only --source vm runs a command (or user, one program); start '%s' on the "
                       "system under test",
                       plan->source.vm.command[0]);
    return plan->source.type != FM_SOURCE_PCAP ||
           !fm_is_same_file(plan->source.place, plan->store.path) ||
           fm_fail(error, "%s: the output would replace the input", plan->store.path);
}

static bool check_context(const fm_capture_plan *plan, fm_error *error)
{
    const fm_header *header = &plan->capture.header;
    const fm_region_options *regions = &plan->capture.regions;
    bool emulated = fm_source_is_emulated(&plan->source);
    if (!emulated && (regions->skip || regions->instructions || regions->warmup))
        return fm_fail(error, "--skip, --instructions and --warmup count instructions as they run, "
                              "which only --source vm and user can");
    if (regions->warmup && !fm_has_regions(regions))
        return fm_fail(error, "--warmup is the stretch before a region; add --region or --skip");
    if (regions->by_marks && regions->skip)
        return fm_fail(error, "--region and --skip both say where the trace begins; give one");
    if (header->contents & FM_HAS_CODE)
        return ((emulated && header->halt == FM_HALT_STALL) ||
                fm_fail(error,
                        "a ChampSim trace needs every instruction, which only --source vm and "
                        "user see, with --halt stall")) &&
               fm_built_with(FM_ZYDIS, error);
    if (!(header->contents & (FM_HAS_CONTEXT | FM_HAS_REGIONS)))
        return true;
    if (plan->capture.counter || header->halt == FM_HALT_NONE)
        return fm_fail(error, "--context, --region and --skip send messages through the counter's "
                              "window, and must lose none; leave out --counter and --halt none");
    return !emulated || !(header->contents & FM_HAS_CONTEXT) || fm_built_with(FM_ELFUTILS, error);
}

bool fm_capture_plan_check(const fm_capture_plan *plan, fm_error *error)
{
    const fm_header *header = &plan->capture.header;
    if (!(fm_source_is_emulated(&plan->source) ? check_emulated : check_hardware)(plan, error) ||
        !check_context(plan, error))
        return false;
    if (plan->capture.room && header->halt != FM_HALT_DRIVER)
        return fm_fail(
            error, "--room is for the way into the halt routine, so it goes with --halt driver");
    if ((fm_is_stripped(&header->sample) || plan->budget.share > 0) &&
        (plan->capture.counter || header->halt == FM_HALT_NONE))
        return fm_fail(error, "--strip and --budget leave out what --counter and --halt none need");
    return !fm_output_is_standard(plan->store.path) ||
           !(plan->store.part_bytes || plan->store.part_time) ||
           fm_fail(error, "standard output cannot be rotated");
}

static bool fail_for_region(const fm_capture_plan *plan, fm_error *error)
{
    const char *path = plan->store.path;
    if (plan->capture.regions.skip)
        return fm_fail(error, "the run ended within the %s of --skip, so nothing was written to %s",
                       fm_count_of(plan->capture.regions.skip, "instruction").text, path);
    return fm_fail(error,
                   "no region opened, so nothing was written to %s. Call fermata_region_begin() of "
                   "<fermata/region.h>%s",
                   path,
                   plan->source.type == FM_SOURCE_VM ? ", or run 'fermata mark begin'"
                   : plan->source.type == FM_SOURCE_USER
                       ? " in the program itself: --source user does not follow its children"
                       : " with FERMATA_DEVICE=/dev/fermata, while the capture runs");
}

/* An earlier file gives way only to the trace of a command that has started, and of a region that
 * has opened. A capture that was stopped sooner leaves its empty trace if that costs nothing. */
static bool settle(const fm_capture_plan *plan, fm_link *link, fm_store *store,
                   fm_capture_status *status, fm_error *error)
{
    fm_start start = link->operations->start ? link->operations->start(link) : FM_STARTED;
    if (start == FM_STARTED && fm_awaits_region(status))
        return fail_for_region(plan, error);
    status->discarded =
        start == FM_START_FAILED || (start == FM_START_AWAITED && fm_store_overwrites(store));
    return status->discarded || fm_store_release(store, error);
}

bool fm_capture(const fm_capture_plan *plan, fm_capture_status *status,
                fm_workload_result *workload, fm_error *error)
{
    *workload = (fm_workload_result){.cancelled = true};
    *status = (fm_capture_status){0};
    fm_capture_options options = plan->capture;
    options.date = fm_read_clock(CLOCK_REALTIME_COARSE);
    fm_store *store = fm_store_open(&plan->store, error);
    fm_link *link = store ? fm_source_open(&plan->source, error) : NULL;
    bool holds = link && (link->operations->start || fm_has_regions(&options.regions));
    bool ok = link && (!holds || fm_store_hold(store, error)) &&
              fm_capture_run(link, store, &options, status, error);
    fm_error later;
    if (link && link->operations->finish)
        ok &= link->operations->finish(link, workload, ok ? error : &later);
    if (holds)
        ok &= settle(plan, link, store, status, ok ? error : &later);
    if (link)
        link->operations->close(link);
    if (store)
        status->note = fm_store_note(store);
    fm_store_close(store);
    return ok;
}
