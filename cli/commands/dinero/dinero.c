#include "cli/commands/dinero/dinero.h"

#include <stdlib.h>
#include <string.h>

#include "cli/options/traces.h"
#include "cli/output/print.h"

static void warn(const fm_chain *chain)
{
    const fm_chain_setup *setup = chain->setup;
    if (chain->skipped < setup->skip)
        cli_say("warning: the input ended before -skipcount did");
    else if ((setup->on_trigger || setup->off_trigger) && !chain->triggered &&
             !chain->pass->stopped)
        cli_say("warning: no record had a trigger's address");
    else if (chain->taken == 0)
        cli_say("warning: the input has no references");
}

static int simulate(cli_input *input, void *flags, fm_error *error)
{
    input->pass.name = NULL;
    input->pass.progress = NULL;
    const fm_chain *chain = fm_pass_add(&input->pass, fm_chain_analysis(flags), error);
    if (!chain)
        return EXIT_FAILURE;
    puts("---Fermata, with the flags and the layout of Dinero IV\n\n---Simulation begins.");
    if (!cli_run_pass(input, error)) {
        char *advice = strstr(error->message, "give --columns");
        if (advice)
            snprintf(advice, sizeof error->message - (size_t)(advice - error->message),
                     "give -informat d for din, D for xdin, or b for binary.");
        return EXIT_FAILURE;
    }
    warn(chain);
    if (input->pass.stopped)
        puts("---Maximum address count exceeded.");
    puts("---Simulation complete.");
    cli_dinero_print(chain);
    puts("---Execution complete.");
    return EXIT_SUCCESS;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_dinero_flags flags;
    if (!cli_dinero_parse(arguments->operands, &flags, error))
        return EXIT_USAGE;
    flags.setup.report = cli_dinero_print;
    return cli_with_trace(arguments, "-", (fm_read_options){.format = flags.format}, simulate,
                          &flags, error);
}

const cli_command cli_dinero = {
    .name = "dinero",
    .summary = "Take Dinero IV's flags and input, and print its tables",
    .usage =
        "FLAGS... <TRACE\n\n"
        "For level N, from 1 to 5, and T one of u, i and d:\n"
        "  -lN-Tsize SIZE  -lN-Tbsize SIZE  -lN-Tsbsize SIZE  -lN-Tassoc WAYS  -lN-Trepl l|f|r\n"
        "  -lN-Tfetch d|a|m|t|l|s  -lN-Tpfdist N  -lN-Tpfabort PERCENT\n"
        "  -lN-Twalloc a|n|f  -lN-Twback a|n|f  -lN-Tccc\n"
        "For the whole run:\n"
        "  -informat D|d|b  -skipcount N  -flushcount N  -maxcount N  -stat-interval N\n"
        "  -stat-idcombine  -on-trigger ADDRESS  -off-trigger ADDRESS",
    .example = "fermata dinero -l1-usize 8k -l1-ubsize 16 -l1-uassoc 4 -informat d <gcc.din",
    .options = (const cli_option *const[]){NULL},
    .operand_count = CLI_OWN_SYNTAX,
    .run = run,
};
