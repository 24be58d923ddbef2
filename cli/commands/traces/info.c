#include <stdlib.h>

#include "cli/options/sampling.h"
#include "cli/options/traces.h"
#include "cli/output/print.h"
#include "common/size.h"
#include "common/status.h"
#include "common/text.h"
#include "sim/analyses/digest.h"

static void print_text(const char *label, const char *text)
{
    if (!text[0])
        return;
    printf("%-22s", label);
    cli_print_text(stdout, text);
    putchar('\n');
}

static void print_count(const char *label, uint64_t count, const char *remark)
{
    printf("%-22s%s%s\n", label, fm_count_text(count).text, remark);
}

static const char *context_text(const fm_header *header)
{
    static const char *const TEXTS[2][2] = {
        {"", "processes and threads"},
        {"instruction addresses", "instruction and virtual addresses, processes, threads, names"}};
    return TEXTS[!!(header->contents & FM_HAS_PCS)][!!(header->contents & FM_HAS_TASKS)];
}

static void print_origin(const cli_input *input, const fm_summary *summary)
{
    static const char *const SPACES[] = {"not known", "physical", "virtual"};
    const fm_header *header = input->header;
    fm_geometry cache = header->private_cache;
    printf("%-22s%s%s\n", "format", fm_reader_format(input->reader)->name,
           fm_reader_cut(input->reader) ? ", cut short" : "");
    print_text("columns", fm_reader_layout(input->reader));
    printf("%-22s", "source");
    cli_print_text(stdout, header->source);
    printf("\n%-22s%s\n", "addresses", SPACES[header->address_space]);
    print_count("CPUs", fm_summary_cpus(summary, header), "");
    if (cache.size)
        printf("%-22s%s, %u-byte lines, %u-way\n", "private caches", fm_size_text(cache.size).text,
               cache.line_size, cache.ways);
    printf("%-22s%s\n", "sample", cli_describe_sample(header).message);
    print_text("context", context_text(header));
    if (header->contents & FM_HAS_REGIONS)
        print_count("regions", summary->regions,
                    header->contents & FM_HAS_WARMUPS ? ", each after a warm-up" : "");
}

static void print_totals(const fm_header *header, const fm_summary *summary)
{
    static const char *const HALTS[] = {"not known", "by the driver", "by stalling the bus", "off"};
    print_count("records", summary->records, "");
    for (unsigned kind = 0; kind < FM_KIND_COUNT; kind++)
        if (summary->kinds[kind])
            printf("  %-20s%s\n", fm_kind_name(kind), fm_count_text(summary->kinds[kind]).text);
    print_count("references", fm_summary_references(summary, header),
                " cacheable, before any filter");
    if (header->contents & FM_HAS_INSTRUCTIONS)
        print_count("instructions", fm_counts_total(&summary->counts).instructions, "");
    if (header->halt == FM_HALT_UNKNOWN && summary->buffers == 0)
        return;
    printf("%-22s%s of up to %s records\n", "buffers", fm_count_text(summary->buffers).text,
           fm_count_text(header->buffer_records).text);
    printf("%-22s%s\n", "halting", HALTS[header->halt]);
    if (summary->halts)
        printf("%-22s%s, %.2f s in all; latency %.2f ms on average, %.2f ms at most\n", "halts",
               fm_count_text(summary->halts).text, (double)summary->halt_time / 1e9,
               (double)summary->latency_total / (double)summary->halts / 1e6,
               (double)summary->latency_max / 1e6);
    print_count("gaps", summary->gaps, "");
    if (summary->lost_references)
        print_count("lost at the monitor", summary->lost_references, " references");
    if (summary->lost_records)
        print_count("lost on the link", summary->lost_records, " records");
}

static void print_run(const fm_header *header, const fm_ending *ending, const fm_digest *digest)
{
    const fm_recipe *recipe = &header->recipe;
    if (ending->has_timer_interrupts)
        print_count("timer interrupts", ending->timer_interrupts, "");
    if (ending->has_exit_status)
        print_text("exit status", fm_status_text(ending->exit_status).message + strlen("status "));
    else if (ending->has_timer_interrupts && !header->counter_window)
        print_text("exit status", "none: the capture ended before its command");
    print_text("digest", fm_digest_text(digest).text);
    if (!recipe->command[0])
        return;
    putchar('\n');
    print_text("repeatable", recipe->turn ? "yes" : "no");
    print_text("command", recipe->command);
    print_text("directory", recipe->directory);
    if (recipe->environment)
        printf("%-22s%08x, a checksum\n", "environment", recipe->environment);
    print_text("Fermata", recipe->release);
    print_text("QEMU", recipe->qemu);
    print_text("kernel", recipe->kernel);
}

static json_t *recipe_data(const fm_recipe *recipe)
{
    json_t *data = json_pack(
        "{s:b, s:o, s:o, s:o, s:o, s:o, s:o}", "repeatable", recipe->turn != 0, "command",
        fm_json_text(recipe->command), "directory", fm_json_text(recipe->directory), "environment",
        json_sprintf("%08x", recipe->environment), "release", fm_json_text(recipe->release), "qemu",
        fm_json_text(recipe->qemu), "kernel", fm_json_text(recipe->kernel));
    if (recipe->turn) {
        cli_set_count(data, "seed", recipe->seed);
        cli_set_count(data, "turn", recipe->turn);
    }
    return data;
}

static json_t *data_of(const cli_input *input, const fm_digest *digest, cli_style style)
{
    const fm_summary *summary = &input->pass.summary;
    const fm_ending *ending = fm_reader_ending(input->reader);
    const fm_header *header = input->header;
    json_t *data = json_pack("{s:s, s:b}", "format", fm_reader_format(input->reader)->name,
                             "complete", !fm_reader_cut(input->reader));
    cli_set_count(data, "records", summary->records);
    cli_set_count(data, "references", fm_summary_references(summary, header));
    if (header->contents & FM_HAS_INSTRUCTIONS)
        cli_set_count(data, "instructions", fm_counts_total(&summary->counts).instructions);
    cli_set_count(data, "cpus", fm_summary_cpus(summary, header));
    cli_set_count(data, "buffers", summary->buffers);
    cli_set_count(data, "halts", summary->halts);
    cli_set_count(data, "gaps", summary->gaps);
    double stored = (double)fm_summary_cacheable(summary);
    double in_time = summary->skipped ? stored / (stored + (double)summary->skipped) : 1;
    cli_set_fraction(data, "sample_fraction", fm_sample_fraction(&header->sample) * in_time);
    json_object_set_new(data, "digest", json_string(fm_digest_text(digest).text));
    if (ending->has_timer_interrupts)
        cli_set_count(data, "timer_interrupts", ending->timer_interrupts);
    if (ending->has_exit_status)
        cli_set_count(data, "exit_status", ending->exit_status);
    if (header->contents & FM_HAS_REGIONS)
        cli_set_count(data, "regions", summary->regions);
    if (header->contents & FM_HAS_CONTEXT && style == CLI_JSON)
        json_object_set_new(data, "context", json_string(context_text(header)));
    if (fm_reader_layout(input->reader)[0] && style == CLI_JSON)
        json_object_set_new(data, "columns", fm_json_text(fm_reader_layout(input->reader)));
    if (header->recipe.command[0] && style == CLI_JSON)
        json_object_set_new(data, "recipe", recipe_data(&header->recipe));
    return data;
}

static int info(cli_input *input, void *context, fm_error *error)
{
    cli_style style = *(cli_style *)context;
    input->pass.counts_records = true;
    const fm_digest *digest = cli_analyze(input, fm_digest_analysis(), error);
    if (!digest)
        return EXIT_FAILURE;
    if (style == CLI_TABLE) {
        print_origin(input, &input->pass.summary);
        print_totals(input->header, &input->pass.summary);
        print_run(input->header, fm_reader_ending(input->reader), digest);
    } else {
        cli_print_data(data_of(input, digest, style), NULL, style);
    }
    return EXIT_SUCCESS;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_style style;
    return cli_style_of(arguments, &style, error)
               ? cli_with_input(arguments, arguments->operands[0], info, &style, error)
               : EXIT_USAGE;
}

const cli_command cli_info = {
    .name = "info",
    .summary = "Say what a trace holds",
    .usage = "FILE [OPTIONS]",
    .example = "fermata info run.ftr",
    .options = (const cli_option *const[]){CLI_INPUT_OPTIONS, CLI_STYLE_OPTIONS, NULL},
    .operand_count = 1,
    .run = run,
};
