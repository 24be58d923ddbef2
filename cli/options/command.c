#include "cli/options/command.h"

#include <assert.h>
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/options/spelling.h"
#include "cli/output/print.h"

/* What getopt_long returns for an option without a letter is this plus its index. */
enum { FIRST_CODE = 256 };

static const cli_option HELP = {"help", NULL, "show this help", 'h'};

static void gather_options(cli_arguments *arguments)
{
    for (const cli_option *const *list = arguments->command->options; *list; list++)
        for (const cli_option *option = *list; option->name; option++)
            arguments->values[arguments->count++].option = option;
    arguments->values[arguments->count++].option = &HELP;
    assert(arguments->count <= CLI_OPTIONS_MAX);
}

static size_t index_of(const cli_arguments *arguments, const char *name)
{
    size_t i = 0;
    while (i < arguments->count && strcmp(arguments->values[i].option->name, name) != 0)
        i++;
    return i;
}

bool cli_offers(const cli_arguments *arguments, const char *name)
{
    return index_of(arguments, name) < arguments->count;
}

const cli_option *cli_option_named(const cli_arguments *arguments, const char *name)
{
    assert(cli_offers(arguments, name));
    return arguments->values[index_of(arguments, name)].option;
}

const char *cli_text(const cli_arguments *arguments, const char *name)
{
    assert(cli_offers(arguments, name));
    return arguments->values[index_of(arguments, name)].text;
}

static void print_help(const cli_arguments *arguments)
{
    const cli_command *command = arguments->command;
    printf("Usage: fermata %s %s\n\n%s.\n\n", command->name, command->usage, command->summary);
    for (size_t i = 0; i < arguments->count; i++) {
        const cli_option *option = arguments->values[i].option;
        char letter[] = {'-', option->letter, ',', ' ', '\0'};
        char spelling[64];
        snprintf(spelling, sizeof spelling, "%s--%s %s", option->letter ? letter : "", option->name,
                 option->value ? option->value : "");
        printf(strlen(spelling) < 27 ? "  %-27s%s\n" : "  %s\n                             %s\n",
               spelling, option->help);
    }
    printf("\nExample:\n  %s\n", command->example);
}

static int code_of(const cli_arguments *arguments, size_t index)
{
    char letter = arguments->values[index].option->letter;
    return letter ? letter : FIRST_CODE + (int)index;
}

static bool refuse_option(const cli_arguments *arguments, const char *word, fm_error *error)
{
    const char *start = word + strspn(word, "-");
    const char *fitting = NULL;
    cli_guess guess = {.word = start};
    for (size_t i = 0; word[1] == '-' && i < arguments->count; i++) {
        const char *name = arguments->values[i].option->name;
        cli_consider(&guess, name);
        if (strncmp(name, start, strcspn(start, "=")) != 0)
            continue;
        if (fitting)
            return fm_fail(error, "'%s' could be --%s or --%s", word, fitting, name);
        fitting = name;
    }
    if (!fitting && guess.nearest)
        return fm_fail(error, "there is no option '%s'. Did you mean --%s?", word, guess.nearest);
    return fitting ? fm_fail(error, "--%s takes no value", fitting)
                   : fm_fail(error, "there is no option '%s'", word);
}

static bool take_option(cli_arguments *arguments, int code, const char *word, fm_error *error)
{
    for (size_t i = 0; i < arguments->count; i++) {
        const cli_option *option = arguments->values[i].option;
        if (code_of(arguments, i) != code)
            continue;
        if (option->value && arguments->values[i].text)
            return fm_fail(error, "--%s is given twice", option->name);
        arguments->values[i].text = option->value ? optarg : "";
        return true;
    }
    return code == ':' ? fm_fail(error, "%s needs a value", word)
                       : refuse_option(arguments, word, error);
}

static bool parse(cli_arguments *arguments, int count, char **words, fm_error *error)
{
    if (arguments->command->operand_count == CLI_OWN_SYNTAX) {
        arguments->operands = words + 1;
        arguments->operand_count = count - 1;
        bool asks = count == 2 && (!strcmp(words[1], "--help") || !strcmp(words[1], "-help") ||
                                   !strcmp(words[1], "-h"));
        return !asks || take_option(arguments, HELP.letter, words[1], error);
    }
    struct option long_options[CLI_OPTIONS_MAX + 1] = {0};
    /* "+" stops at the first operand, so that a traced command keeps its own options. */
    char letters[2 * CLI_OPTIONS_MAX + 3] = "";
    char *end = stpcpy(letters, arguments->command->operand_count == CLI_COMMAND_LINE ? "+:" : ":");
    for (size_t i = 0; i < arguments->count; i++) {
        const cli_option *option = arguments->values[i].option;
        long_options[i] =
            (struct option){option->name, option->value != NULL, NULL, code_of(arguments, i)};
        if (option->letter)
            *end++ = option->letter;
        if (option->letter && option->value)
            *end++ = ':';
    }
    for (int code; (code = getopt_long(count, words, letters, long_options, NULL)) != -1;) {
        char letter[] = {'-', (char)optopt, '\0'};
        bool short_one = code == '?' && optopt > 0 && optopt < FIRST_CODE;
        if (!take_option(arguments, code, short_one ? letter : words[optind - 1], error))
            return false;
    }
    arguments->operands = words + optind;
    arguments->operand_count = count - optind;
    return true;
}

bool cli_check_operands(const cli_arguments *arguments, int count, fm_error *error)
{
    const cli_command *command = arguments->command;
    if (arguments->operand_count > count)
        return fm_fail(error, "'%s' is one argument too many", arguments->operands[count]);
    return arguments->operand_count == count ||
           fm_fail(error, "an argument is missing: fermata %s %s", command->name, command->usage);
}

static int parse_and_run(cli_arguments *arguments, int count, char **words, fm_error *error)
{
    const cli_command *command = arguments->command;
    if (!parse(arguments, count, words, error))
        return EXIT_USAGE;
    if (cli_text(arguments, "help")) {
        print_help(arguments);
        return EXIT_SUCCESS;
    }
    int wanted = command->operand_count == CLI_ONE_OR_MORE && !arguments->operand_count
                     ? 1
                     : command->operand_count;
    return wanted < 0 || cli_check_operands(arguments, wanted, error)
               ? command->run(arguments, error)
               : EXIT_USAGE;
}

int cli_flush(int status)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    cli_say("standard output: cannot write: %s", strerror(errno));
    return EXIT_FAILURE;
}

int cli_run(const cli_command *command, int count, char **words)
{
    cli_arguments arguments = {.command = command};
    gather_options(&arguments);
    fm_error error = {""};
    int status = parse_and_run(&arguments, count, words, &error);
    int flushed = cli_flush(status);
    if (status != EXIT_SUCCESS && error.message[0]) {
        cli_say("%s", error.message);
        if (status == EXIT_USAGE)
            fprintf(stderr, "See 'fermata %s --help'.\n", command->name);
    }
    return flushed;
}
