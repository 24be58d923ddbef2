#include "cli/options/values.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/bits.h"
#include "trace/formats/table.h"

const cli_option CLI_STYLE_OPTIONS[] = {
    {"json", NULL, "print JSON", 0},
    {"csv", NULL, "print CSV", 0},
    {0},
};

bool cli_style_of(const cli_arguments *arguments, cli_style *style, fm_error *error)
{
    bool json = cli_text(arguments, "json");
    bool csv = cli_text(arguments, "csv");
    *style = json ? CLI_JSON : csv ? CLI_CSV : CLI_TABLE;
    return !(json && csv) || fm_fail(error, "choose one of --json and --csv");
}

static bool parse_number(const char *text, uint64_t *number)
{
    int base = strncasecmp(text, "0x", 2) == 0 ? 16 : strncasecmp(text, "0b", 2) == 0 ? 2 : 10;
    fm_error ignored;
    if (base == 10)
        return fm_size_parse(text, number, &ignored);
    char *end;
    errno = 0;
    *number = strtoull(text + 2, &end, base);
    return !errno && !*end && end > text + 2 && text[2] != '-';
}

bool cli_number(const cli_arguments *arguments, const char *name, uint64_t least, uint64_t most,
                uint64_t *number, fm_error *error)
{
    const char *text = cli_text(arguments, name);
    if (!text || (parse_number(text, number) && *number >= least && *number <= most))
        return true;
    if (most == UINT64_MAX)
        return fm_fail(error, "--%s: '%s' is not a whole number of %s or more", name, text,
                       fm_size_text(least).text);
    return fm_fail(error, "--%s: '%s' is not a whole number from %s to %s", name, text,
                   fm_size_text(least).text, fm_size_text(most).text);
}

bool cli_fractions(const cli_arguments *arguments, const char *name, size_t most, double *fractions,
                   size_t *count, fm_error *error)
{
    const char *text = cli_text(arguments, name);
    if (!text)
        return true;
    *count = 0;
    for (const char *at = text; *count < most;) {
        char *end;
        double fraction = strtod(at, &end);
        if (*end == '/') {
            fraction /= strtod(end + 1, &end);
        } else if (*end == '%') {
            fraction /= 100;
            end++;
        }
        if ((*end && *end != ',') || !(fraction >= 1e-9 && fraction <= 1))
            break;
        fractions[(*count)++] = fraction;
        if (!*end)
            return true;
        at = end + 1;
    }
    if (most > 1 && *count == most)
        return fm_fail(error, "--%s: a list holds at most %zu fractions", name, most);
    return fm_fail(error,
                   "--%s: '%s' is not %s above 0 and up to 1; write it like 1/16, 10%% or 0.1",
                   name, text, most > 1 ? "a list of fractions" : "a fraction");
}

bool cli_fraction(const cli_arguments *arguments, const char *name, double *fraction,
                  fm_error *error)
{
    size_t count;
    return cli_fractions(arguments, name, 1, fraction, &count, error);
}

bool cli_duration(const cli_arguments *arguments, const char *name, uint64_t *duration,
                  fm_error *error)
{
    static const struct {
        const char *suffix;
        double seconds;
    } UNITS[] = {{"", 1}, {"ms", 0.001}, {"s", 1}, {"m", 60}, {"h", 3600}};
    const char *text = cli_text(arguments, name);
    if (!text)
        return true;
    char *end;
    double count = strtod(text, &end);
    for (size_t i = 0; end > text && count >= 0 && count < 1e6 && i < FM_COUNT(UNITS); i++) {
        if (strcmp(end, UNITS[i].suffix) == 0) {
            *duration = (uint64_t)(count * UNITS[i].seconds * 1e9);
            return true;
        }
    }
    return fm_fail(error, "--%s: '%s' is not a time; write it like 100ms, 30s, 10m or 2h", name,
                   text);
}

static bool find_choice(const cli_arguments *arguments, const char *name, const char *text,
                        size_t text_length, unsigned *index, fm_error *error)
{
    const char *choices = cli_option_named(arguments, name)->value;
    const char *choice = choices;
    for (*index = 0; *choice; ++*index) {
        size_t length = strcspn(choice, "|");
        if (text_length == length && strncasecmp(text, choice, length) == 0)
            return true;
        choice += length + (choice[length] == '|');
    }
    return fm_fail(error, "--%s takes %s, not '%.*s'", name, choices, (int)text_length, text);
}

bool cli_choice(const cli_arguments *arguments, const char *name, unsigned *index, fm_error *error)
{
    const char *text = cli_text(arguments, name);
    return !text || find_choice(arguments, name, text, strlen(text), index, error);
}

bool cli_choices(const cli_arguments *arguments, const char *name, unsigned *chosen,
                 fm_error *error)
{
    for (const char *at = cli_text(arguments, name); at;) {
        size_t length = strcspn(at, ",");
        unsigned index;
        if (!find_choice(arguments, name, at, length, &index, error))
            return false;
        *chosen |= 1U << index;
        at = at[length] ? at + length + 1 : NULL;
    }
    return true;
}

bool cli_list(const cli_arguments *arguments, const char *name, fm_size_list *list, fm_error *error)
{
    const char *text = cli_text(arguments, name);
    return !text || fm_size_list_parse(text, list, error) || fm_fail_at(error, "--%s", name);
}

bool cli_format(const cli_arguments *arguments, const char *name, const fm_format **format,
                fm_error *error)
{
    const char *text = cli_text(arguments, name);
    if (text)
        *format = fm_format_named(text, error);
    return !text || *format || fm_fail_at(error, "--%s", name);
}

bool cli_require(const cli_arguments *arguments, const char *name, fm_error *error)
{
    const cli_option *option = cli_option_named(arguments, name);
    if (cli_text(arguments, name))
        return true;
    if (option->letter)
        return fm_fail(error, "-%c %s is missing", option->letter, option->value);
    return fm_fail(error, "--%s %s is missing", name, option->value);
}

bool cli_goes_with(const cli_arguments *arguments, const char *name, const char *leader,
                   fm_error *error)
{
    return !cli_text(arguments, name) || cli_text(arguments, leader) ||
           fm_fail(error, "--%s goes with --%s", name, leader);
}

bool cli_rules_out(const cli_arguments *arguments, const char *name, const char *const *others,
                   fm_error *error)
{
    for (; *others && cli_text(arguments, name); others++)
        if (cli_text(arguments, *others))
            return fm_fail(error, "--%s does not go with --%s", *others, name);
    return true;
}
