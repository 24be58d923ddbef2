#include <ctype.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/support/print.h"
#include "common/bits.h"

static const cli_command *const COMMANDS[] = {
    &cli_capture, &cli_verify,    &cli_info,    &cli_convert,  &cli_filter, &cli_sim,    &cli_study,
    &cli_tune,    &cli_partition, &cli_trap,    &cli_report,   &cli_merge,  &cli_dinero, &cli_slurm,
    &cli_daemon,  &cli_ctl,       &cli_devices, &cli_linktest, &cli_replay, &cli_doctor,
};

static void print_usage(FILE *stream)
{
    fputs("Usage: fermata COMMAND [OPTIONS]\n\n"
          "Records unbroken memory traces of a multiprocessor, and studies caches with them.\n\n",
          stream);
    for (size_t i = 0; i < FM_COUNT(COMMANDS); i++)
        fprintf(stream, "  %-10s%s\n", COMMANDS[i]->name, COMMANDS[i]->summary);
    fputs("\n'fermata COMMAND --help' lists a command's options, and 'fermata --version' names the "
          "release.\n",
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

/* The edits between a word and a command's name; none if one starts with the other. */
static size_t distance_to(const char *name, const char *word)
{
    enum { NAME_BYTES = 16 };
    size_t length = strlen(name);
    if (strncasecmp(name, word, FM_MAX(FM_MIN(length, strlen(word)), 3)) == 0)
        return 0;
    size_t edits[NAME_BYTES]; /* from the word so far to each start of the name */
    for (size_t i = 0; i < NAME_BYTES; i++)
        edits[i] = i;
    for (; *word; word++) {
        size_t before = edits[0]++;
        for (size_t i = 1; i <= length; i++) {
            size_t replaced = before + (tolower((unsigned char)*word) != name[i - 1]);
            before = edits[i];
            edits[i] = FM_MIN(replaced, FM_MIN(edits[i], edits[i - 1]) + 1);
        }
    }
    return edits[length];
}

static void suggest(const char *word)
{
    enum { EDITS_MAX = 2 };
    const char *nearest = COMMANDS[0]->name;
    for (size_t i = 1; i < FM_COUNT(COMMANDS); i++)
        if (distance_to(COMMANDS[i]->name, word) < distance_to(nearest, word))
            nearest = COMMANDS[i]->name;
    if (distance_to(nearest, word) <= EDITS_MAX)
        cli_say("there is no command '%s'. Did you mean '%s'?", word, nearest);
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
