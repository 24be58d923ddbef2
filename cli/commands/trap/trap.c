#include "cli/commands/trap/trap.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "capture/qemu/machine/traps.h"
#include "cli/commands/signals.h"
#include "cli/options/caches.h"
#include "cli/options/names.h"
#include "cli/options/values.h"
#include "common/clock.h"
#include "common/memory.h"
#include "common/status.h"

static const cli_option OPTIONS[] = {
    {"tlb", "LIST", "TLBs with so many entries", 0},
    {"ways", "LIST", "of those (default: fully associative)", 0},
    {"page", "SIZE", "(default 4K)", 0},
    {"tlb2", "N", "the entries of a second level behind each", 0},
    {"ways2", "N", "of that (default: fully associative)", 0},
    {"icache", "SIZE:LINE:WAYS", "or an instruction cache", 0},
    {"system", NULL,
     "run in the virtual machine, and see the kernel too; a TLB is then of instructions", 0},
    {"index", "physical|virtual", "the addresses that choose its cache's set (default physical)",
     0},
    {"policy", "fifo|random|nmru|lru", "of replacement (default fifo; for several sizes, lru)", 0},
    {"window", "N", "under lru, the blocks of a set whose hits go unseen (default: ways / 16)", 0},
    {"sample", "FRACTION", "of the sets", 0},
    {"confidence", "FRACTION", "of its intervals (default 95%)", 0},
    {"trials", "N", "run the command so many times, each with another seed", 0},
    {"seed", "N",
     "of the sample, of random replacement and of a repeatable run (default 0; for that, 1)", 0},
    {"measure", "both|command|children", "which processes to simulate (default both)", 0},
    {"slowdown", NULL, "first run the command alone too, and compare the times", 0},
    {"output", "FILE", "for the results (default: a table to standard error, data to output)", 'o'},
    {0},
};

enum { PAGE_MIN = 4096, CODE_LINE_MIN = 16, WAYS_FOR_EACH_UNSEEN = 16 };

static bool tlbs_of(const cli_arguments *arguments, fm_resident_setup *setup, fm_error *error)
{
    fm_sweep_options listed = {0};
    bool ok = cli_geometries_of(arguments, &CLI_TLB_SHAPES, &listed, error) &&
              (listed.geometry_count <= FM_TRAP_CACHES_MAX ||
               fm_fail(error, "a run takes up to %d TLBs", FM_TRAP_CACHES_MAX));
    for (; ok && setup->count < listed.geometry_count; setup->count++) {
        setup->caches[setup->count] = listed.geometries[setup->count];
        ok = (setup->caches[setup->count].line_size == setup->caches[0].line_size &&
              setup->caches[0].line_size >= PAGE_MIN) ||
             fm_fail(error, "--page: a run has one page size, of 4K or more");
    }
    free((void *)listed.geometries);
    uint64_t entries = 0;
    uint64_t ways = 0;
    uint64_t page = setup->caches[0].line_size;
    return ok && cli_goes_with(arguments, "ways2", "tlb2", error) &&
           cli_number(arguments, "tlb2", 1, 1 << 24, &entries, error) &&
           cli_number(arguments, "ways2", 1, 1 << 24, &ways, error) &&
           (!entries || fm_geometry_make_any(&setup->second, entries * page, page, ways, error) ||
            fm_fail_at(error, "--tlb2"));
}

static bool caches_of(const cli_arguments *arguments, fm_resident_setup *setup, fm_error *error)
{
    const char *icache = cli_text(arguments, "icache");
    if (!icache)
        return cli_text(arguments, "tlb")
                   ? tlbs_of(arguments, setup, error)
                   : fm_fail(error, "say what to simulate: --tlb or --icache");
    setup->count = 1;
    return cli_rules_out(arguments, "icache",
                         (const char *[]){"tlb", "ways", "page", "tlb2", "ways2", NULL}, error) &&
           (fm_geometry_parse(icache, setup->caches, error) || fm_fail_at(error, "--icache")) &&
           (setup->caches->line_size >= CODE_LINE_MIN ||
            fm_fail(error, "--icache: a line has at least %d bytes", CODE_LINE_MIN));
}

static bool system_of(const cli_arguments *arguments, cli_trapping *self, fm_error *error)
{
    unsigned is_virtual = 0;
    for (const cli_option *option = CLI_GUEST_OPTIONS; option->name; option++)
        if (!cli_goes_with(arguments, option->name, "system", error))
            return false;
    if (!cli_goes_with(arguments, "index", "system", error) ||
        !cli_goes_with(arguments, "index", "icache", error) ||
        !cli_choice(arguments, "index", &is_virtual, error))
        return false;
    self->options.is_virtual = is_virtual;
    self->of_system = cli_text(arguments, "system");
    self->machine = (fm_vm_options){.cpu_count = 4, .driver_options = "", .output = STDOUT_FILENO};
    return cli_guest_of(arguments, false, &self->paths, &self->machine, error);
}

static bool request_of(const cli_arguments *arguments, cli_trapping *self, fm_error *error)
{
    static const fm_policy *const POLICIES[] = {&fm_policy_fifo, &fm_policy_random, &fm_policy_nmru,
                                                &fm_policy_lru};
    fm_resident_setup *setup = &self->setup;
    if (!caches_of(arguments, setup, error) || !system_of(arguments, self, error))
        return false;
    unsigned policy = setup->count > 1 ? FM_COUNT(POLICIES) - 1 : 0;
    uint64_t seed = self->machine.seed;
    uint64_t trials = 1;
    if (!cli_style_of(arguments, &self->style, error) ||
        !cli_choice(arguments, "policy", &policy, error) ||
        !cli_choice(arguments, "measure", &self->options.measured, error) ||
        !cli_fraction(arguments, "sample", &setup->fraction, error) ||
        !cli_fraction(arguments, "confidence", &self->options.confidence, error) ||
        !cli_number(arguments, "seed", 0, UINT32_MAX, &seed, error) ||
        !cli_number(arguments, "trials", 1, CLI_TRIALS_MAX, &trials, error))
        return false;
    setup->policy = POLICIES[policy];
    uint64_t window = setup->policy == &fm_policy_lru ? UINT32_MAX : 1;
    for (size_t i = 0; i < setup->count; i++)
        window = FM_MIN(window, FM_MAX(setup->caches[i].ways / WAYS_FOR_EACH_UNSEEN, 1));
    if (!cli_number(arguments, "window", 1, UINT32_MAX, &window, error))
        return false;
    setup->window = (unsigned)window;
    setup->seed = (uint32_t)seed;
    self->trials_asked = trials;
    self->options.command = arguments->operands;
    self->options.of_instructions = cli_text(arguments, "icache");
    return (self->options.confidence < 1 || fm_fail(error, "--confidence must be below 100%%")) &&
           (arguments->operand_count > 0 ||
            fm_fail(error, "the command is missing: fermata trap [OPTIONS] -- COMMAND")) &&
           fm_resident_check(setup, error);
}

static bool run_natively(const fm_trap_options *options, const fm_resident_setup *setup,
                         fm_trap_result *result, fm_error *error)
{
#ifdef __x86_64__
    fm_resident resident = {0};
    bool ok = fm_resident_init(&resident, setup, error) &&
              fm_trap_run(options, &resident, result, error) &&
              fm_trap_conclude(&resident, options->confidence, result, error);
    fm_resident_release(&resident);
    return ok;
#else
    return options && setup && result &&
           fm_fail(error, "without --system, traps work only on x86-64");
#endif
}

static volatile sig_atomic_t interrupted;

/* Trial -1 is the command alone. One that is cut short would spoil the figures of earlier ones. */
static bool run_trial(cli_trapping *self, long trial, int *status, fm_error *error)
{
    fm_trap_options options = self->options;
    fm_resident_setup setup = self->setup;
    fm_trap_result result = {.status = EXIT_FAILURE};
    options.measured = trial < 0 ? FM_MEASURE_NOTHING : options.measured;
    setup.seed += (uint32_t)FM_MAX(trial, 0);
    self->machine.seed = self->machine.repeatable ? setup.seed : 0;
    bool ok = self->of_system ? fm_trap_system(&self->machine, &options, &setup, &result, error)
                              : run_natively(&options, &setup, &result, error);
    if (interrupted && trial > 0) {
        free(result.processes);
        return true;
    }
    double seconds = (double)result.nanoseconds / FM_SECOND;
    if (trial < 0) {
        self->seconds_alone = seconds;
    } else {
        memcpy(self->misses[self->trial_count++], result.misses, sizeof result.misses);
        self->seconds += (seconds - self->seconds) / (double)self->trial_count;
    }
    if (ok && result.status && trial >= 0 && self->trials_asked > 1 && !interrupted)
        cli_say("warning: trial %ld ended with %s, and counts all the same", trial + 1,
                fm_status_text(result.status).message);
    if (trial <= 0 || *status == EXIT_SUCCESS)
        *status = result.status;
    if (trial == 0)
        self->first = result;
    else
        free(result.processes);
    return ok;
}

static _Atomic pid_t running;

static void on_signal(int number)
{
    interrupted |= number <= SIGTERM;
    pid_t command = running;
    if (command && (number == SIGTERM || number == SIGHUP))
        kill(command, number);
}

/* The command decides what a signal means. The terminal's reach it anyway, and the first two are
 * passed on. Its own handling of them is as it was, since a handler does not outlive an exec. */
static void outlast_signals(void)
{
    static const int SIGNALS[] = {SIGTERM, SIGHUP, SIGINT, SIGQUIT, SIGTSTP, SIGTTIN};
    for (size_t i = 0; i < FM_COUNT(SIGNALS); i++)
        cli_handle_unless_ignored(SIGNALS[i], (struct sigaction){.sa_handler = on_signal});
}

static bool keep_going(void)
{
    return !interrupted;
}

static bool run_trials(cli_trapping *self, bool with_alone, int *status, fm_error *error)
{
    off_t input_start = lseek(STDIN_FILENO, 0, SEEK_CUR);
    if (input_start < 0 && errno == ESPIPE && !isatty(STDIN_FILENO) &&
        with_alone + self->trials_asked > 1)
        cli_say("warning: standard input is a pipe, which only the first run can read; if the "
                "command reads it, redirect it from a file");
    outlast_signals();
    self->options.running = &running;
    self->machine.keep_booting = keep_going;
    for (long trial = -with_alone; trial < (long)self->trials_asked && !interrupted; trial++) {
        lseek(STDIN_FILENO, input_start, SEEK_SET);
        if (!run_trial(self, trial, status, error))
            return false;
    }
    return self->trial_count || fm_fail(error, "interrupted before the first trial");
}

static bool check_output(const cli_arguments *arguments, const char *path, cli_style style,
                         fm_error *error)
{
    if (!cli_check_spares_trace(path, error) || !cli_check_spares_command(path, arguments, error))
        return false;
    if (style != CLI_TABLE)
        cli_check_extension(path, style == CLI_JSON ? "json" : "csv");
    else if (fnmatch("*.txt", path, FNM_CASEFOLD) != 0)
        cli_check_extension(path, "a table; --json and --csv give data");
    return true;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    cli_trapping self = {.setup.fraction = 1, .options.confidence = FM_USUAL_CONFIDENCE};
    if (!request_of(arguments, &self, error))
        return EXIT_USAGE;
    const char *path = cli_text(arguments, "output");
    bool is_file = path && strcmp(path, "-") != 0;
    if (is_file && !check_output(arguments, path, self.style, error))
        return EXIT_USAGE;
    int refusal = cli_check_command(&self.machine, false, error);
    if (refusal && self.of_system)
        return refusal;
    if (refusal)
        cli_say("warning: %s with --system", error->message);
    bool is_new = is_file && access(path, F_OK) != 0;
    int output = is_file ? open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666)
                 : path || self.style != CLI_TABLE ? STDOUT_FILENO
                                                   : STDERR_FILENO;
    int status = EXIT_FAILURE;
    bool ok = (output >= 0 || fm_fail(error, "%s: cannot write: %s", path, strerror(errno))) &&
              (self.misses = fm_allocate(self.trials_asked, sizeof *self.misses, error)) &&
              run_trials(&self, cli_text(arguments, "slowdown"), &status, error);
    self.status = status;
    self.interrupted = interrupted;
    if (ok && output != STDERR_FILENO && cli_trapping_caveat(&self).message[0])
        cli_say("warning: %s", cli_trapping_caveat(&self).message);
    if (ok && (!is_file || ftruncate(output, 0) == 0 || errno == EINVAL) &&
        dup2(output, STDOUT_FILENO) >= 0) {
        error->message[0] = '\0';
        cli_print_trapping(&self);
    } else if (ok) {
        ok = fm_fail(error, "cannot write the results: %s", strerror(errno));
    }
    if (!ok && is_new && output >= 0)
        unlink(path);
    free(self.misses);
    free(self.first.processes);
    if (status == EXIT_SUCCESS && self.trial_count < self.trials_asked)
        status = EXIT_FAILURE;
    return ok || status == FM_CANNOT_RUN || status == FM_NOT_FOUND ? status : EXIT_FAILURE;
}

const cli_command cli_trap = {
    .name = "trap",
    .summary = "Count a running program's TLB or instruction-cache misses, with no trace",
    .usage = "(--tlb N | --icache SIZE:LINE:WAYS) [OPTIONS] -- COMMAND...",
    .example = "fermata trap --tlb 1536 --ways 12 -- sort -o /dev/null big.txt",
    .options = (const cli_option *const[]){OPTIONS, CLI_GUEST_OPTIONS, CLI_STYLE_OPTIONS, NULL},
    .operand_count = CLI_COMMAND_LINE,
    .run = run,
};
