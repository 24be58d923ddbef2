#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/support/print.h"
#include "common/bits.h"

static const cli_command *const COMMANDS[] = {
    &cli_capture, &cli_verify,    &cli_info,    &cli_convert,  &cli_filter, &cli_sim,    &cli_study,
    &cli_tune,    &cli_partition, &cli_trap,    &cli_report,   &cli_merge,  &cli_dinero, &cli_slurm,
    &cli_daemon,  &cli_ctl,       &cli_devices, &cli_linktest, &cli_replay,
};

static void print_usage(FILE *stream)
{
    fputs("Usage: fermata COMMAND [OPTIONS]\n\n"
          "Records unbroken memory traces of a multiprocessor, and studies caches with them.\n\n",
          stream);
    for (size_t i = 0; i < FM_COUNT(COMMANDS); i++)
        fprintf(stream, "  %-10s%s\n", COMMANDS[i]->name, COMMANDS[i]->summary);
    fputs("\n'fermata COMMAND --help' lists a command's options.\n", stream);
}

/* A file opened in the place of a closed standard stream would get that stream's text. */
static void fill_closed_streams(void)
{
    int spare;
    do
        spare = open("/dev/null", O_RDWR);
    while (spare >= 0 && spare <= STDERR_FILENO);
    close(spare);
}

int main(int count, char **words)
{
    fill_closed_streams();
    setvbuf(stderr, NULL, _IOLBF, 0);
    if (count < 2) {
        print_usage(stderr);
        return EXIT_USAGE;
    }
    const char *name = words[1];
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        print_usage(stdout);
        return EXIT_SUCCESS;
    }
    for (size_t i = 0; i < FM_COUNT(COMMANDS); i++)
        if (strcmp(name, COMMANDS[i]->name) == 0)
            return cli_run(COMMANDS[i], count - 1, words + 1);
    cli_say("there is no command '%s'. See 'fermata --help'.", name);
    return EXIT_USAGE;
}
