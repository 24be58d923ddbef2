#include "cli/options/plan.h"

#include <libgen.h>
#include <string.h>
#include <unistd.h>

#include "cli/options/recipe.h"
#include "cli/options/sampling.h"
#include "cli/options/values.h"
#include "sim/cache/geometry.h"

/* Below this much per way, a direct-mapped cache may not hold the halt routine's waiting loop. */
enum { ROOMY_DIRECT_MAPPED = 256 * 1024 };

const cli_option CLI_CAPTURE_OPTIONS[] = {
    {"source", "SOURCE",
     "vm (the default), user (one program), usb[:SERIAL], eth:IFACE or pcap:FILE", 0},
    {"counter", NULL, "trace the counter program, for 'fermata verify'", 0},
    {"context", NULL, "record who made each reference, for 'fermata profile'", 0},
    {"region", NULL, "record only between the marks of <fermata/region.h> or 'fermata mark'", 0},
    {"skip", "N", "or only after so many instructions, of all CPUs together", 0},
    {"instructions", "N", "stop after recording so many", 0},
    {"warmup", "N", "keep so many before each region too, which warm caches but are not counted",
     0},
    {"halt", "driver|stall|none",
     "what holds the CPUs for a download (default driver, or else stall)", 0},
    {"buffers", "N", "stop after this many buffers", 0},
    {"buffer-records", "N", "the buffer's size (default 512K, or all that the monitor has)", 0},
    {"download-time", "TIME", "make each download last this long, as a slow analyzer's does", 0},
    {"rotate-size", "SIZE", "write a folder of parts, with a new one after this many bytes", 0},
    {"rotate-time", "TIME", "or after this long, such as 10m", 0},
    {0},
};

const cli_option CLI_VM_OPTIONS[] = {
    {"probe", "bus|cpu", "record behind the private caches, or in front (default bus; user: cpu)",
     0},
    {"cpus", "N", "the guest's CPUs, or those for a program's threads (default 4)", 0},
    {"memory", "SIZE", "the guest's memory (default 2G)", 0},
    {"l2", "SIZE:LINE:WAYS", "each guest CPU's private cache (default 512K:32:4)", 0},
    {"repeatable", NULL, "give the same records every time, on a clock that counts instructions",
     0},
    {"seed", "N", "which of the repeatable runs (default 1)", 0},
    {"turn", "INSTRUCTIONS", "how long each of its CPUs runs at a time (default 1000)", 0},
    {"as-root", NULL, "run the command as the guest's root", 0},
    {"driver-options", "TEXT", "parameters for the guest's halt module", 0},
    {"guest-log", "FILE", "save the guest kernel's log", 0},
    {0},
};

static bool refuse(const cli_arguments *arguments, const cli_option *options, const char *why,
                   fm_error *error)
{
    for (const cli_option *option = options; option->name; option++)
        if (cli_offers(arguments, option->name) && cli_text(arguments, option->name))
            return fm_fail(error, "--%s %s", option->name, why);
    return true;
}

static bool capture_of(const cli_arguments *arguments, fm_capture_plan *plan, fm_error *error)
{
    fm_capture_options *options = &plan->capture;
    fm_header *header = &options->header;
    unsigned halt = 0;
    bool ok = cli_choice(arguments, "halt", &halt, error) &&
              cli_sample_of(arguments, &header->sample, error) &&
              cli_number(arguments, "buffers", 1, UINT64_MAX, &options->buffers, error) &&
              cli_number(arguments, "buffer-records", FM_BUFFER_RECORDS_MIN, FM_BUFFER_RECORDS_MAX,
                         &header->buffer_records, error) &&
              cli_duration(arguments, "download-time", &options->download_time, error) &&
              cli_number(arguments, "rotate-size", 1, UINT64_MAX, &plan->store.part_bytes, error) &&
              cli_duration(arguments, "rotate-time", &plan->store.part_time, error);
    header->halt = FM_HALT_DRIVER + halt;
    options->counter = cli_text(arguments, "counter");
    plan->store.path = cli_text(arguments, "output");
    plan->source.vm.command = arguments->operand_count > 0 ? arguments->operands : NULL;
    return ok;
}

static bool context_of(const cli_arguments *arguments, fm_capture_options *options, fm_error *error)
{
    fm_region_options *regions = &options->regions;
    regions->by_marks = cli_text(arguments, "region");
    if (!cli_number(arguments, "skip", 0, INT64_MAX, &regions->skip, error) ||
        !cli_number(arguments, "instructions", 1, INT64_MAX, &regions->instructions, error) ||
        !cli_number(arguments, "warmup", 0, INT64_MAX, &regions->warmup, error))
        return false;
    options->header.contents = (cli_text(arguments, "context") ? FM_HAS_CONTEXT : 0U) |
                               (fm_has_regions(regions) ? FM_HAS_REGIONS : 0U) |
                               (regions->warmup ? FM_HAS_WARMUPS : 0U);
    return true;
}

static bool probe_of(const cli_arguments *arguments, fm_capture_plan *plan, fm_error *error)
{
    enum { BUS, CPU };
    fm_header *header = &plan->capture.header;
    fm_geometry *cache = &plan->source.vm.private_cache;
    const char *l2 = cli_text(arguments, "l2");
    bool user = plan->source.type == FM_SOURCE_USER;
    unsigned probe = user ? CPU : BUS;
    if (!cli_choice(arguments, "probe", &probe, error))
        return false;
    if (!cli_text(arguments, "halt") && (user || probe == CPU))
        header->halt = FM_HALT_STALL;
    plan->source.vm.stall = header->halt == FM_HALT_STALL;
    if (user && probe == CPU)
        header->contents &= ~(unsigned)FM_HAS_VIRTUALS; /* they are the addresses themselves */
    if (probe == CPU)
        return !l2 ||
               fm_fail(error, "--l2 is for --probe bus: --probe cpu has no caches in front of it");
    if (!fm_geometry_parse(l2 ? l2 : "512K:32:4", cache, error))
        return fm_fail_at(error, "--l2");
    if (header->halt == FM_HALT_DRIVER && cache->ways == 1 && cache->size < ROOMY_DIRECT_MAPPED)
        cli_say("warning: the halt routine may miss in so small a direct-mapped cache, which shows "
                "as gaps; --halt stall avoids that");
    return true;
}

void cli_find_guest(char folder[PATH_MAX])
{
    char program[PATH_MAX] = "";
    ssize_t length = readlink("/proc/self/exe", program, sizeof program - 1);
    snprintf(folder, PATH_MAX, "%s/guest", length > 0 ? dirname(program) : ".");
}

static void name_command(fm_header *header, const char *place, char **command)
{
    size_t size = sizeof header->source;
    size_t used = (size_t)snprintf(header->source, size, "%s:%s", place,
                                   command ? "" : " the counter program");
    for (; command && *command && used < size; command++)
        used += (size_t)snprintf(header->source + used, size - used, " %s", *command);
}

static bool check_user(const cli_arguments *arguments, fm_error *error)
{
    static const cli_option GUEST[] = {{.name = "counter"},
                                       {.name = "memory"},
                                       {.name = "as-root"},
                                       {.name = "driver-options"},
                                       {.name = "guest-log"},
                                       {.name = "repeatable"},
                                       {0}};
    return refuse(arguments, GUEST, "is for --source vm: --source user boots no guest", error);
}

static bool repetition_of(const cli_arguments *arguments, fm_capture_plan *plan, fm_error *error)
{
    fm_vm_options *vm = &plan->source.vm;
    if (!cli_goes_with(arguments, "seed", "repeatable", error) ||
        !cli_goes_with(arguments, "turn", "repeatable", error))
        return false;
    vm->repeatable = cli_text(arguments, "repeatable");
    if (!vm->repeatable)
        return true;
    vm->seed = 1;
    vm->turn = FM_VM_TURN_USUAL;
    /* A download lasts this long by the guest's clock, and the host need not wait. */
    vm->download_time = plan->capture.download_time;
    plan->capture.download_time = 0;
    return cli_number(arguments, "seed", 0, UINT32_MAX, &vm->seed, error) &&
           cli_number(arguments, "turn", FM_VM_TURN_MIN, UINT32_MAX, &vm->turn, error);
}

void cli_complete_recipe(const cli_arguments *arguments, fm_capture_plan *plan)
{
    fm_recipe *recipe = &plan->capture.header.recipe;
    recipe->seed = plan->source.vm.seed;
    recipe->turn = plan->source.vm.turn;
    if (fm_source_is_emulated(&plan->source))
        cli_write_recipe(arguments, recipe);
}

static bool vm_of(const cli_arguments *arguments, cli_plan *result, fm_error *error)
{
    fm_capture_plan *plan = &result->plan;
    fm_header *header = &plan->capture.header;
    const char *driver_options = cli_text(arguments, "driver-options");
    uint64_t cpus = 4;
    uint64_t memory = UINT64_C(2) << 30;
    bool user = plan->source.type == FM_SOURCE_USER;
    if (user && !check_user(arguments, error))
        return false;
    if (!cli_number(arguments, "cpus", 1, user ? FM_CPUS_MAX : FM_VM_CPUS_MAX, &cpus, error) ||
        !cli_number(arguments, "memory", FM_VM_MEMORY_MIN, UINT64_C(512) << 30, &memory, error))
        return false;
    if (header->buffer_records == 0)
        header->buffer_records = FM_BUFFER_RECORDS_USUAL;
    cli_find_guest(result->guest_folder);
    plan->source.vm = (fm_vm_options){
        .guest_folder = result->guest_folder,
        .cpu_count = (unsigned)cpus,
        .memory = memory >> 20 << 20,
        .buffer_records = (uint32_t)header->buffer_records,
        .context = header->contents & FM_HAS_CONTEXT,
        .regions = plan->capture.regions,
        .driver_options = driver_options ? driver_options : "",
        .command = plan->source.vm.command,
        .as_root = cli_text(arguments, "as-root"),
        .output = fm_output_is_standard(plan->store.path) ? STDERR_FILENO : STDOUT_FILENO,
        .before_output = cli_progress_stop,
        .log_path = cli_text(arguments, "guest-log"),
    };
    name_command(header, user ? "qemu-user" : "virtual machine", plan->source.vm.command);
    return repetition_of(arguments, plan, error) && probe_of(arguments, plan, error);
}

static bool hardware_of(const cli_arguments *arguments, fm_capture_plan *plan, fm_error *error)
{
    static const cli_option SETTINGS[] = {
        {.name = "halt"}, {.name = "buffer-records"}, {.name = "download-time"}, {0}};
    static const char SETTLED[] = "was settled when the recording was made";
    fm_header *header = &plan->capture.header;
    header->address_space = FM_SPACE_PHYSICAL;
    snprintf(header->source, sizeof header->source, "%s", cli_text(arguments, "source"));
    return refuse(arguments, CLI_VM_OPTIONS, "is for --source vm", error) &&
           (plan->source.type != FM_SOURCE_PCAP ||
            (refuse(arguments, SETTINGS, SETTLED, error) &&
             refuse(arguments, CLI_SAMPLE_OPTIONS, SETTLED, error) &&
             refuse(arguments, CLI_BUDGET_OPTIONS, SETTLED, error)));
}

bool cli_plan_of(const cli_arguments *arguments, cli_plan *result, fm_error *error)
{
    fm_capture_plan *plan = &result->plan;
    const char *source = cli_text(arguments, "source");
    if (!cli_require(arguments, "output", error) || !capture_of(arguments, plan, error) ||
        !context_of(arguments, &plan->capture, error))
        return false;
    if (source && !fm_source_parse(source, &plan->source, error))
        return fm_fail_at(error, "--source");
    if (!(fm_source_is_emulated(&plan->source) ? vm_of(arguments, result, error)
                                               : hardware_of(arguments, plan, error)))
        return false;
    fm_header *header = &plan->capture.header;
    header->private_cache = plan->source.vm.private_cache;
    cli_complete_recipe(arguments, plan);
    return cli_strip_of(arguments, header, &header->sample, error) &&
           fm_capture_plan_check(plan, error);
}
