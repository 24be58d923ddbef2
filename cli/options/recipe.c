#include "cli/options/recipe.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/bits.h"

/* Adds a word as a shell would need it. */
static void put_word(FILE *out, const char *word)
{
    static const char PLAIN[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
                                "_-+=/.,:%@";
    if (word[0] && !word[strspn(word, PLAIN)]) {
        fprintf(out, " %s", word);
        return;
    }
    fputs(" '", out);
    for (; *word; word++)
        fprintf(out, *word == '\'' ? "'\\'%c" : "%c", *word);
    fputc('\'', out);
}

/* Those that say where things go, and those that are written from the recipe's own fields. */
static bool is_left_out(const char *option)
{
    static const char *const OPTIONS[] = {"output",      "guest-log", "rotate-size",
                                          "rotate-time", "socket",    "group",
                                          "runs",        "seed",      "turn"};
    for (size_t i = 0; i < FM_COUNT(OPTIONS); i++)
        if (strcmp(option, OPTIONS[i]) == 0)
            return true;
    return false;
}

static void put_command(FILE *out, const cli_arguments *arguments, const fm_recipe *recipe)
{
    fputs("fermata capture -o again.ftr", out);
    for (size_t i = 0; i < arguments->count; i++) {
        const cli_option *option = arguments->values[i].option;
        if (!arguments->values[i].text || is_left_out(option->name))
            continue;
        fprintf(out, " --%s", option->name);
        if (option->value)
            put_word(out, arguments->values[i].text);
    }
    if (recipe->turn)
        fprintf(out, " --seed %" PRIu64 " --turn %" PRIu64, recipe->seed, recipe->turn);
    if (arguments->operand_count > 0)
        fputs(" --", out);
    for (int i = 0; i < arguments->operand_count; i++)
        put_word(out, arguments->operands[i]);
}

void cli_write_recipe(const cli_arguments *arguments, fm_recipe *recipe)
{
    static const char CUT[] = " # ... and more than the trace has room for";
    size_t room = sizeof recipe->command - sizeof CUT;
    memset(recipe->command, 0, sizeof recipe->command);
    FILE *out = fmemopen(recipe->command, room, "w");
    if (out) {
        put_command(out, arguments, recipe);
        fclose(out);
    }
    if (strlen(recipe->command) >= room - 1)
        stpcpy(recipe->command + room - 1, CUT);
    if (arguments->operand_count == 0 || !getcwd(recipe->directory, sizeof recipe->directory))
        recipe->directory[0] = '\0';
    stpcpy(recipe->release, FM_RELEASE);
}
