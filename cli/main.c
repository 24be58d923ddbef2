#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/options/command.h"
#include "cli/options/spelling.h"
#include "cli/output/print.h"
#include "common/bits.h"

static const cli_command *const COMMANDS[] = {
    &cli_capture, &cli_mark,    &cli_verify,   &cli_info,      &cli_convert,
    &cli_filter,  &cli_sim,     &cli_profile,  &cli_policies,  &cli_machines,
    &cli_compare, &cli_study,   &cli_tune,     &cli_partition, &cli_trap,
    &cli_report,  &cli_merge,   &cli_dinero,   &cli_slurm,     &cli_daemon,
    &cli_ctl,     &cli_devices, &cli_linktest, &cli_replay,    &cli_doctor,
};

static void print_usage(FILE *stream)
{
    fputs("Usage: fermata COMMAND [OPTIONS]\n\n"
          "Records unbroken memory traces of a multiprocessor, and studies caches with them.\n\n",
          stream);
    for (size_t i = 0; i < FM_COUNT(COMMANDS); i++)
        fprintf(stream, "  %-10s%s\n", COMMANDS[i]->name, COMMANDS[i]->summary);
    fputs(
        "\n'fermata COMMAND --help' lists a command's options, and 'fermata --version' names the "
        "release.\n\nExample:\n    fermata capture -o run.ftr -- make -j4 && fermata sim run.ftr\n",
        stream);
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

static void suggest(const char *word)
{
    cli_guess guess = {.word = word};
    for (size_t i = 0; i < FM_COUNT(COMMANDS); i++)
        cli_consider(&guess, COMMANDS[i]->name);
    cli_consider(&guess, "help");
    cli_consider(&guess, "--version");
    if (guess.nearest)
        cli_say("there is no command '%s'. Did you mean '%s'?", word, guess.nearest);
    else
        cli_say("there is no command '%s'. See 'fermata --help'.", word);
}

int main(int count, char **words)
{
    fill_closed_streams();
    setvbuf(stderr, NULL, _IOLBF, 0);
    if (count < 2) {
        print_usage(stderr);
        return EXIT_USAGE;
    }
    if (count == 3 && strcmp(words[1], "help") == 0) {
        words[1] = words[2];
        words[2] = "--help";
    }
    const char *name = words[1];
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        print_usage(stdout);
        return cli_flush(EXIT_SUCCESS);
    }
    if (strcmp(name, "--version") == 0) {
        puts("Fermata " FM_RELEASE);
        return cli_flush(EXIT_SUCCESS);
    }
    for (size_t i = 0; i < FM_COUNT(COMMANDS); i++)
        if (strcmp(name, COMMANDS[i]->name) == 0)
            return cli_run(COMMANDS[i], count - 1, words + 1);
    suggest(name);
    return EXIT_USAGE;
}
