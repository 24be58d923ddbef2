#include <stdlib.h>
#include <string.h>

#include "capture/daemon/control.h"
#include "cli/options/values.h"

static const cli_option OPTIONS[] = {
    {"name", "NAME", "for start: the trace's name (default: the time)", 0},
    {"socket", "PATH", "where the daemon listens (default " FM_CONTROL_PATH ")", 0},
    {0},
};

static int run(const cli_arguments *arguments, fm_error *error)
{
    const char *command = arguments->operands[0];
    const char *path = cli_text(arguments, "socket");
    cli_style style;
    if (!cli_style_of(arguments, &style, error))
        return EXIT_USAGE;
    if (strcmp(command, "start") != 0 && strcmp(command, "stop") != 0 &&
        strcmp(command, "status") != 0) {
        fm_error_set(error, "'%s' is not start, stop or status", command);
        return EXIT_USAGE;
    }
    json_t *request =
        json_pack("{s:s, s:s*}", "command", command, "name", cli_text(arguments, "name"));
    if (!request) {
        fm_error_set(error, "--name is not UTF-8");
        return EXIT_USAGE;
    }
    json_t *status = fm_control_ask(path ? path : FM_CONTROL_PATH, request, error);
    json_decref(request);
    if (!status)
        return EXIT_FAILURE;
    cli_print_data(status, NULL, style);
    return EXIT_SUCCESS;
}

const cli_command cli_ctl = {
    .name = "ctl",
    .summary = "Start, stop or look at the daemon's capture",
    .usage = "start|stop|status [OPTIONS]",
    .example = "fermata ctl start --name overnight",
    .options = (const cli_option *const[]){OPTIONS, CLI_STYLE_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
