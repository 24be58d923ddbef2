#include <stdlib.h>

#include "capture/daemon/control.h"
#include "capture/daemon/daemon.h"
#include "cli/commands/signals.h"
#include "cli/options/plan.h"
#include "cli/options/sampling.h"
#include "cli/options/values.h"

static const cli_option OPTIONS[] = {
    {"output", "FOLDER", "where to keep the traces", 'o'},
    {"socket", "PATH", "where to listen (default " FM_CONTROL_PATH ")", 0},
    {"group", "NAME", "let this group use the socket too", 0},
    {0},
};

static void log_line(const char *line)
{
    cli_say("%s", line);
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_plan self = {0};
    if (!cli_plan_of(arguments, &self, error))
        return EXIT_USAGE;
    self.plan.source.vm.keep_booting = cli_keep_going;
    const char *path = cli_text(arguments, "socket");
    fm_daemon_options options = {self.plan, path ? path : FM_CONTROL_PATH,
                                 cli_text(arguments, "group"), cli_keep_going, log_line};
    cli_catch_signals();
    return fm_daemon_run(&options, error) ? EXIT_SUCCESS : EXIT_FAILURE;
}

const cli_command cli_daemon = {
    .name = "daemon",
    .summary = "Capture as a service, on the word of 'fermata ctl'",
    .usage = "-o FOLDER [OPTIONS] [--counter | -- COMMAND...]",
    .example = "fermata daemon --source usb --rotate-size 1G --socket ./control -o traces",
    .options = (const cli_option *const[]){OPTIONS, CLI_CAPTURE_OPTIONS, CLI_SAMPLE_OPTIONS,
                                           CLI_GUEST_OPTIONS, CLI_VM_OPTIONS, NULL},
    .operand_count = CLI_COMMAND_LINE,
    .run = run,
};
