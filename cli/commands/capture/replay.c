#include <stdlib.h>

#include "capture/links/ethernet.h"
#include "capture/replay.h"
#include "cli/commands/signals.h"
#include "cli/options/traces.h"
#include "cli/options/values.h"
#include "cli/output/print.h"

static const cli_option OPTIONS[] = {
    {"interface", "IFACE", "the Ethernet interface to be a monitor on", 0},
    {"cpus", "N", "the monitor's CPUs (default: as the start of the trace shows)", 0},
    {0},
};

typedef struct {
    const char *interface;
    uint64_t cpus;
} settings;

static int replay(cli_input *input, void *context, fm_error *error)
{
    const settings *self = context;
    fm_replay place = {.reader = input->reader, .cpu_count = (unsigned)self->cpus};
    fm_link *link = fm_replay_start(&place, error)
                        ? fm_ethernet_open(self->interface, FM_AS_MONITOR, error)
                        : NULL;
    if (!link)
        return EXIT_FAILURE;
    cli_catch_signals();
    cli_say("%s: waiting for a capture", link->name);
    bool ok = fm_replay_serve(&place, link, cli_keep_going, error);
    link->operations->close(link);
    cli_tell_reading(input);
    cli_say("replayed %s", fm_count_of(place.counts.records, "record").text);
    if (place.counts.shortened)
        cli_say("note: on the wire a size is an aligned power of two; shortened %s",
                fm_count_of(place.counts.shortened, "record").text);
    if (place.counts.left_out)
        cli_say("note: the wire has no clean or invalidate; left out %s",
                fm_count_of(place.counts.left_out, "record").text);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    settings self = {cli_text(arguments, "interface"), 1};
    if (!cli_require(arguments, "interface", error) ||
        !cli_number(arguments, "cpus", 1, FM_CPUS_MAX, &self.cpus, error))
        return EXIT_USAGE;
    return cli_with_input(arguments, arguments->operands[0], replay, &self, error);
}

const cli_command cli_replay = {
    .name = "replay",
    .summary = "Be a monitor on an Ethernet link, with a stored trace for its bus",
    .usage = "IN --interface IFACE [OPTIONS]",
    .example = "fermata replay run.ftr --interface enp3s0",
    .options = (const cli_option *const[]){OPTIONS, CLI_INPUT_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
