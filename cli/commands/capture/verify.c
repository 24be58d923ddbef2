#include <stdlib.h>

#include "capture/verify.h"
#include "cli/options/traces.h"
#include "cli/output/print.h"
#include "common/size.h"

static unsigned counting_cpus(const fm_verifier *verifier)
{
    return verifier->header->counter_window ? fm_summary_cpus(&verifier->summary, verifier->header)
                                            : 0;
}

static void print_table(const fm_verifier *verifier, const char *file_state, bool ok)
{
    printf("file      %s\n", file_state);
    printf("buffers   %s\n", fm_count_text(verifier->summary.buffers).text);
    printf("gaps      %s\n", fm_count_text(verifier->summary.gaps).text);
    if (counting_cpus(verifier) == 0)
        puts("counter   did not run");
    for (unsigned cpu = 0; cpu < counting_cpus(verifier); cpu++)
        printf("CPU %-6u%s counter values, %s\n", cpu,
               fm_count_text(verifier->cpus[cpu].values).text,
               fm_count_of(verifier->cpus[cpu].breaks, "break").text);
    printf("verdict   %s\n", ok ? "ok" : "FAILED");
}

static json_t *data_of(const fm_verifier *verifier, bool ok)
{
    json_t *data = json_pack("{s:b}", "ok", ok);
    cli_set_count(data, "buffers", verifier->summary.buffers);
    cli_set_count(data, "gaps", verifier->summary.gaps);
    json_t *counter = json_array();
    for (unsigned cpu = 0; cpu < counting_cpus(verifier); cpu++) {
        json_t *row = json_pack("{s:i}", "cpu", cpu);
        cli_set_count(row, "values", verifier->cpus[cpu].values);
        cli_set_count(row, "breaks", verifier->cpus[cpu].breaks);
        json_array_append_new(counter, row);
    }
    json_object_set_new(data, "counter", counter);
    return data;
}

static void tell(const char *name, const fm_findings *findings)
{
    for (size_t i = 0; i < findings->count; i++)
        cli_say("%s: %s", name, findings->places[i].message);
}

static int verify(cli_input *input, void *context, fm_error *error)
{
    cli_style style = *(cli_style *)context;
    fm_verifier verifier = {.header = input->header};
    bool sound = cli_analyze(input, fm_verifier_analysis(&verifier), error);
    bool cut = sound && fm_reader_cut(input->reader);
    bool ok = fm_verifier_finish(&verifier) && sound && !cut;
    tell(input->name, &verifier.gaps);
    tell(input->name, &verifier.breaks);
    if (style == CLI_TABLE)
        print_table(&verifier, !sound ? "damaged" : cut ? "cut short" : "whole", ok);
    else
        cli_print_data(data_of(&verifier, ok), "counter", style);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_style style;
    return cli_style_of(arguments, &style, error)
               ? cli_with_input(arguments, arguments->operands[0], verify, &style, error)
               : EXIT_USAGE;
}

const cli_command cli_verify = {
    .name = "verify",
    .summary = "Check a trace's integrity, its gaps and the counter program's continuity",
    .usage = "FILE [OPTIONS]",
    .example = "fermata verify counter.ftr",
    .options = (const cli_option *const[]){CLI_INPUT_OPTIONS, CLI_STYLE_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
