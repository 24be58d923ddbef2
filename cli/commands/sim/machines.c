#include <stdlib.h>
#include <string.h>

#include "cli/options/levels.h"
#include "cli/options/values.h"

static void print_machine(json_t *machine)
{
    for (void *at = json_object_iter(machine); at; at = json_object_iter_next(machine, at)) {
        const json_t *value = json_object_iter_value(at);
        bool is_name = strcmp(json_object_iter_key(at), "name") == 0;
        if (!is_name)
            printf("  %-13s", json_object_iter_key(at));
        if (json_is_string(value))
            cli_print_line(stdout, json_string_value(value));
        else
            json_dumpf(value, stdout, JSON_ENCODE_ANY);
        putchar('\n');
    }
}

static void print_all(cli_style style)
{
    json_t *machines = fm_known_machines();
    json_t *host = fm_machine_describe("host", &(fm_error){""});
    if (host && fm_machine_parse(host, &(fm_machine){0}, &(fm_error){""}))
        json_array_append(machines, host);
    json_decref(host);
    if (style != CLI_TABLE) {
        cli_print_data(json_pack("{s:o}", "machines", machines), "machines", style);
        return;
    }
    for (size_t i = 0; i < json_array_size(machines); i++) {
        print_machine(json_array_get(machines, i));
        putchar('\n');
    }
    puts("Caches are SIZE:LINE:WAYS. No machine's replacement policy is known, so all have LRU.");
    json_decref(machines);
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_style style;
    if (!cli_style_of(arguments, &style, error) ||
        (arguments->operand_count && !cli_check_operands(arguments, 1, error)))
        return EXIT_USAGE;
    if (!arguments->operand_count) {
        print_all(style);
        return EXIT_SUCCESS;
    }
    json_t *machine = fm_machine_describe(arguments->operands[0], error);
    bool ok = machine && (fm_machine_parse(machine, &(fm_machine){0}, error) ||
                          fm_fail_at(error, "%s", arguments->operands[0]));
    if (ok && style == CLI_TABLE)
        print_machine(machine);
    else if (ok)
        cli_print_data(json_incref(machine), NULL, style);
    json_decref(machine);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

const cli_command cli_machines = {
    .name = "machines",
    .summary = "List the machines of --machine, or show one; its JSON is the start of your own",
    .usage = "[NAME] [OPTIONS]",
    .example = "fermata machines zen5 --json >mine.json",
    .options = (const cli_option *const[]){CLI_STYLE_OPTIONS, NULL},
    .operand_count = CLI_ANY_NUMBER,
    .run = run,
};
