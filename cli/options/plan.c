#include "cli/options/plan.h"

#include <string.h>
#include <unistd.h>

#include "cli/options/levels.h"
#include "cli/options/recipe.h"
#include "cli/options/sampling.h"
#include "cli/options/values.h"
#include "trace/formats/table.h"

/* Below this much per way, a direct-mapped cache may not hold the halt routine's waiting loop. */
enum { ROOMY_DIRECT_MAPPED = 256 * 1024 };

const cli_option CLI_CAPTURE_OPTIONS[] = {
    {"source", "SOURCE",
     "vm (the default), user (one program), usb[:SERIAL], serial:DEVICE[@BAUD], eth:IFACE, "
     "pcap:FILE or sim (a simulated design)",
     0},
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
    {"room", "N", "of those, how many are above the high-water mark (default: a quarter or more)",
     0},
    {"download-time", "TIME", "make each download last this long, as a slow analyzer's does", 0},
    {"rotate-size", "SIZE", "write a folder of parts, with a new one after this many bytes", 0},
    {"rotate-time", "TIME", "or after this long, such as 10m", 0},
    {0},
};

const cli_option CLI_VM_OPTIONS[] = {
    {"probe", "bus|cpu", "record behind the private caches, or in front (default bus; user: cpu)",
     0},
    {"l2", "SIZE:LINE:WAYS", "each guest CPU's private cache (default 512K:32:4)", 0},
    {"machine", "NAME", "or the L1s and the L2 of one of 'fermata machines', of host, or of a file",
     0},
    {"seed", "N", "which of the repeatable runs (default 1)", 0},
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
              cli_number(arguments, "room", 1, FM_BUFFER_RECORDS_MAX, &options->room, error) &&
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

static bool is_plain_level(const fm_cache_setup *level, uint32_t line_size, fm_error *error)
{
    return fm_geometry_check_plain(level->geometry, error) &&
           ((level->policy == &fm_policy_lru && !level->write_through && !level->allocation &&
             level->inclusion != FM_EXCLUSIVE && level->geometry.line_size == line_size) ||
            fm_fail(error,
                    "the probe's levels are write-back LRU caches with one size of line, and "
                    "none is exclusive; capture with --probe cpu, and give 'sim' the machine"));
}

/* The cache on the bus is the L2, and --l2 takes its place. */
static bool caches_of(const cli_arguments *arguments, fm_capture_plan *plan, fm_error *error)
{
    fm_vm_options *vm = &plan->source.vm;
    const char *l2 = cli_text(arguments, "l2");
    fm_machine machine;
    if (!cli_machine_of(arguments, &machine, error))
        return false;
    fm_cache_setup *levels = machine.cpus.levels;
    if ((l2 || !machine.llc.geometry.size) &&
        !fm_geometry_parse(l2 ? l2 : "512K:32:4", &levels[FM_L2].geometry, error))
        return fm_fail_at(error, "--l2");
    vm->private_cache = levels[FM_L2].geometry;
    if (!machine.llc.geometry.size)
        return true;
    if (!levels[FM_L1I].geometry.size || !levels[FM_L2].geometry.size)
        return fm_fail(error, "--machine: the probe needs an l1i, an l1d and an l2; capture with "
                              "--probe cpu, and give 'sim' the machine");
    levels[FM_L2].policy = l2 ? &fm_policy_lru : levels[FM_L2].policy;
    for (size_t i = 0; i < FM_PRIVATE_LEVELS; i++)
        if (!is_plain_level(&levels[i], vm->private_cache.line_size, error))
            return fm_fail_at(error, "--machine: %s", fm_level_name(&machine.cpus, (unsigned)i));
    vm->l1d = levels[FM_L1D].geometry;
    vm->l1i = levels[FM_L1I].geometry;
    vm->shows_victims = machine.llc.inclusion == FM_EXCLUSIVE && !cli_text(arguments, "strip") &&
                        plan->budget.share == 0;
    plan->capture.header.contents |= vm->shows_victims ? FM_HAS_VICTIMS : 0U;
    return true;
}

static bool probe_of(const cli_arguments *arguments, fm_capture_plan *plan, fm_error *error)
{
    enum { BUS, CPU };
    fm_header *header = &plan->capture.header;
    fm_geometry *cache = &plan->source.vm.private_cache;
    bool user = plan->source.type == FM_SOURCE_USER;
    bool code = plan->source.vm.code;
    unsigned probe = code || (user && !cli_text(arguments, "machine")) ? CPU : BUS;
    if (!cli_choice(arguments, "probe", &probe, error))
        return false;
    if (code && probe == BUS)
        return fm_fail(error, "a ChampSim trace has every instruction, so it takes no --probe bus");
    if (!cli_text(arguments, "halt") && (user || probe == CPU))
        header->halt = FM_HALT_STALL;
    plan->source.vm.stall = header->halt == FM_HALT_STALL;
    if (user && probe == CPU)
        header->contents &= ~(unsigned)FM_HAS_VIRTUALS; /* they are the addresses themselves */
    for (size_t i = 0; probe == CPU && i < 2; i++)
        if (cli_text(arguments, i ? "machine" : "l2"))
            return fm_fail(error,
                           "--%s is for --probe bus: --probe cpu has no caches in front of it",
                           i ? "machine" : "l2");
    if (probe == CPU)
        return true;
    if (!caches_of(arguments, plan, error))
        return false;
    if (header->halt == FM_HALT_DRIVER && cache->ways == 1 && cache->size < ROOMY_DIRECT_MAPPED)
        cli_say("warning: the halt routine may miss in so small a direct-mapped cache, which shows "
                "as gaps; --halt stall avoids that");
    return true;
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
    bool user = plan->source.type == FM_SOURCE_USER;
    if ((user && !check_user(arguments, error)) ||
        !cli_goes_with(arguments, "seed", "repeatable", error))
        return false;
    if (header->buffer_records == 0)
        header->buffer_records = FM_BUFFER_RECORDS_USUAL;
    fm_vm_options *vm = &plan->source.vm;
    *vm = (fm_vm_options){
        .cpu_count = user && header->contents & FM_HAS_CODE ? FM_CPUS_MAX : 4,
        .buffer_records = (uint32_t)header->buffer_records,
        .context = header->contents & FM_HAS_PCS,
        .names = cli_text(arguments, "context"),
        .code = header->contents & FM_HAS_CODE,
        .regions = plan->capture.regions,
        .driver_options = driver_options ? driver_options : "",
        .output = fm_output_is_standard(plan->store.path) ? STDERR_FILENO : STDOUT_FILENO,
        .before_output = cli_progress_stop,
        .log_path = cli_text(arguments, "guest-log"),
    };
    if (!cli_guest_of(arguments, user, &result->paths, vm, error))
        return false;
    if (vm->code && vm->architecture->number != FM_X86_64)
        return fm_fail(error,
                       "a ChampSim trace is of x86-64's instructions, so it takes no --arch %s",
                       vm->architecture->name);
    /* A download lasts this long by a repeatable guest's clock, and the host need not wait. */
    vm->download_time = vm->repeatable ? plan->capture.download_time : 0;
    plan->capture.download_time -= vm->download_time;
    char place[64];
    bool is_usual = vm->architecture->number == FM_X86_64;
    snprintf(place, sizeof place, "%s%s%s", is_usual ? "" : vm->architecture->name,
             is_usual ? "" : " ", user ? "qemu-user" : "virtual machine");
    name_command(header, place, vm->command);
    return probe_of(arguments, plan, error);
}

static bool hardware_of(const cli_arguments *arguments, fm_capture_plan *plan, fm_error *error)
{
    static const cli_option SETTINGS[] = {{.name = "halt"},
                                          {.name = "buffer-records"},
                                          {.name = "room"},
                                          {.name = "download-time"},
                                          {0}};
    static const char SETTLED[] = "was settled when the recording was made";
    fm_header *header = &plan->capture.header;
    header->address_space = FM_SPACE_PHYSICAL;
    snprintf(header->source, sizeof header->source, "%s", cli_text(arguments, "source"));
    if (plan->source.type == FM_SOURCE_SIMULATION && plan->source.vm.command) {
        name_command(header, "simulation", plan->source.vm.command);
        header->halt = cli_text(arguments, "halt") ? header->halt : FM_HALT_STALL;
        plan->source.vm.output =
            fm_output_is_standard(plan->store.path) ? STDERR_FILENO : STDOUT_FILENO;
    }
    return refuse(arguments, CLI_VM_OPTIONS, "is for --source vm", error) &&
           refuse(arguments, CLI_GUEST_OPTIONS, "is for --source vm", error) &&
           (plan->source.type != FM_SOURCE_PCAP ||
            (refuse(arguments, SETTINGS, SETTLED, error) &&
             refuse(arguments, CLI_SAMPLE_OPTIONS, SETTLED, error) &&
             refuse(arguments, CLI_BUDGET_OPTIONS, SETTLED, error)));
}

/* One program's records have all that ChampSim needs but the thread. A machine's lack their virtual
 * addresses. */
static bool format_of(const cli_arguments *arguments, fm_capture_plan *plan, fm_error *error)
{
    static const char *const NOT_FOR_IT[] = {"context",     "counter",     "sample", "bits",
                                             "strip",       "budget",      "l2",     "machine",
                                             "rotate-size", "rotate-time", "runs",   "warmup"};
    if (fm_format_for_path(plan->store.path) != &fm_format_champsim)
        return true;
    for (size_t i = 0; i < FM_COUNT(NOT_FOR_IT); i++)
        if (cli_offers(arguments, NOT_FOR_IT[i]) && cli_text(arguments, NOT_FOR_IT[i]))
            return fm_fail(error, "a ChampSim trace has no place for --%s", NOT_FOR_IT[i]);
    plan->store.format = &fm_format_champsim;
    plan->capture.header.contents |=
        FM_HAS_CODE |
        (plan->source.type == FM_SOURCE_USER ? FM_HAS_TASKS : FM_HAS_PCS | FM_HAS_VIRTUALS);
    return true;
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
    if (!format_of(arguments, plan, error) ||
        !(fm_source_is_emulated(&plan->source) ? vm_of(arguments, result, error)
                                               : hardware_of(arguments, plan, error)))
        return false;
    fm_header *header = &plan->capture.header;
    header->private_cache = plan->source.vm.private_cache;
    cli_complete_recipe(arguments, plan);
    return cli_strip_of(arguments, header, &header->sample, error) &&
           fm_capture_plan_check(plan, error);
}
