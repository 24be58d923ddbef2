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
    else if ((setup->on_trigger || setup->off_trigger) && !chain->triggered && !chain->stopped)
        cli_say("warning: no record had a trigger's address");
}

static bool simulate(fm_chain *chain, cli_input *input, fm_error *error)
{
    puts("---Fermata, with the flags and the layout of Dinero IV\n\n---Simulation begins.");
    for (const fm_batch *batch; !chain->stopped;) {
        if (!fm_reader_next(input->reader, &batch, error) ||
            (batch && !fm_chain_feed(chain, batch, error)))
            return false;
        if (!batch)
            break;
    }
    cli_tell_reading(input);
    warn(chain);
    if (chain->stopped)
        puts("---Maximum address count exceeded.");
    fm_chain_finish(chain);
    puts("---Simulation complete.");
    cli_dinero_print(chain);
    puts("---Execution complete.");
    return true;
}

static int with_chain(cli_input *input, void *flags, fm_error *error)
{
    fm_chain chain = {flags, .report = cli_dinero_print};
    bool ok = fm_chain_init(&chain, error) && simulate(&chain, input, error);
    fm_chain_release(&chain);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_dinero_flags flags;
    if (!cli_dinero_parse(arguments->operands, &flags, error))
        return EXIT_USAGE;
    return cli_with_trace(arguments, "-", (fm_read_options){.format = flags.format}, with_chain,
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
