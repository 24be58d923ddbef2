/* A subcommand: its options, its help and its entry point. */
#ifndef FM_CLI_OPTIONS_COMMAND_H
#define FM_CLI_OPTIONS_COMMAND_H

#include <stdint.h>

#include "common/error.h"

enum {
    EXIT_USAGE = 2,
    CLI_OPTIONS_MAX = 80,
    CLI_COMMAND_LINE = -1,
    CLI_ONE_OR_MORE = -2,
    CLI_OWN_SYNTAX = -3, /* every word is an operand */
    CLI_ANY_NUMBER = -4,
};

/* A list of options ends with an empty one. */
typedef struct {
    const char *name;
    const char *value; /* what the help calls it; NULL for a switch */
    const char *help;
    char letter;
} cli_option;

typedef struct cli_command cli_command;

typedef struct {
    const cli_command *command;
    size_t count;
    struct {
        const cli_option *option;
        const char *text; /* NULL if not given; "" for a switch */
    } values[CLI_OPTIONS_MAX];
    char **operands; /* ends with NULL */
    int operand_count;
} cli_arguments;

struct cli_command {
    const char *name;
    const char *summary;
    const char *usage;
    const char *example;
    const cli_option *const *options; /* lists, ending with NULL */
    int operand_count;                /* or one of the four above */
    /* Returns the exit status. With EXIT_FAILURE or EXIT_USAGE, a message in `error` is shown. */
    int (*run)(const cli_arguments *arguments, fm_error *error);
};

extern const cli_command cli_capture, cli_verify, cli_info, cli_convert, cli_filter, cli_sim,
    cli_compare, cli_study, cli_report, cli_merge, cli_dinero, cli_slurm, cli_daemon, cli_ctl,
    cli_devices, cli_linktest, cli_replay, cli_tune, cli_partition, cli_trap, cli_doctor, cli_mark,
    cli_profile, cli_policies, cli_machines;

/* Parses, runs and reports. `words` starts with the command's name. */
int cli_run(const cli_command *command, int count, char **words);

/* Gives the exit status: that one, unless standard output could not be written. */
int cli_flush(int status);

bool cli_check_operands(const cli_arguments *arguments, int count, fm_error *error);

/* Whether the command declares an option. Asking for any other is a bug, and asserts. */
bool cli_offers(const cli_arguments *arguments, const char *name);
const cli_option *cli_option_named(const cli_arguments *arguments, const char *name);

/* The text of an option, or NULL if it was not given. */
const char *cli_text(const cli_arguments *arguments, const char *name);

#endif
