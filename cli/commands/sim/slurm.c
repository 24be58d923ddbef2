#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/options/caches.h"
#include "cli/options/traces.h"
#include "cli/options/values.h"
#include "cli/output/print.h"
#include "common/memory.h"
#include "sim/cluster/slurm/submission.h"

static const cli_option OPTIONS[] = {
    {"output", "FOLDER", "where each trace's result goes, as NAME.json", 'o'},
    {"shards", "N", "tasks for each trace", 0},
    {"threads", "N", "threads and CPUs for each task (default 1)", 0},
    {"from", "FORMAT", "the traces' format (default: told by content)", 0},
    {"columns", "LIST", "of text with no header, such as cpu,kind,address:10; - ignores one", 0},
    {"labels", "LIST", "its names for kinds, such as 0=read,1=write,2=none", 0},
    {"radix", "2|10|16", "the base of bare addresses in text", 0},
    {"sbatch", "'OPTIONS'", "for sbatch, such as '--partition=long --time=2:00:00'", 0},
    {"dry-run", NULL, "show the jobs, and submit nothing", 0},
    {"wait", NULL, "wait for the jobs, and fail if a result is missing", 0},
    {0},
};

static const cli_option *const PASSED_ON[] = {CLI_CACHE_OPTIONS, CLI_ENGINE_OPTIONS,
                                              CLI_POLICY_OPTIONS, CLI_INPUT_OPTIONS, NULL};

typedef struct {
    fm_submission_options options;
    char program[PATH_MAX];
    char *sim_options[CLI_OPTIONS_MAX + 1];
    char settings[4096];
} request;

/* The job sets --threads by what it was given. --simd changes no result, so it is no setting. */
static bool pass_on(const cli_arguments *arguments, request *self, fm_error *error)
{
    char **word = self->sim_options;
    size_t length = (size_t)sprintf(self->settings, "--shards=%zu", self->options.script.shards);
    for (const cli_option *const *list = PASSED_ON; *list; list++)
        for (const cli_option *option = *list; option->name; option++) {
            const char *text = cli_text(arguments, option->name);
            if (!text || strcmp(option->name, "threads") == 0)
                continue;
            char *made;
            if (asprintf(&made, "--%s%s%s", option->name, option->value ? "=" : "", text) < 0)
                return fm_fail_memory(error, "the jobs' options");
            *word++ = made;
            if (strcmp(option->name, "simd") == 0)
                continue;
            if (length + 1 + strlen(made) >= sizeof self->settings)
                return fm_fail(error, "--%s is too long", option->name);
            length += (size_t)sprintf(self->settings + length, " %s", made);
        }
    return true;
}

static bool request_of(const cli_arguments *arguments, request *self, fm_error *error)
{
    fm_shared_options analysis = {.sweep.shard.count = 1};
    uint64_t shards = 0;
    uint64_t threads = 1;
    bool ok = cli_require(arguments, "output", error) && cli_require(arguments, "shards", error) &&
              cli_number(arguments, "shards", 1, FM_SHARDS_MAX, &shards, error) &&
              cli_number(arguments, "threads", 1, FM_THREADS_MAX, &threads, error) &&
              cli_shared_of(arguments, &CLI_SHARED_SHAPES, &analysis, error) &&
              fm_shared_check(&analysis, NULL, error);
    cli_release_shared(&analysis);
    self->options = (fm_submission_options){
        .folder = cli_text(arguments, "output"),
        .traces = arguments->operands,
        .settings = self->settings,
        .threads = (unsigned)threads,
        .script = {self->program, shards, (const char *const *)self->sim_options},
        .sbatch.dry_run = cli_text(arguments, "dry-run") ? stdout : NULL,
    };
    if (!ok)
        return false;
    if (!self->options.folder[0] || strcmp(self->options.folder, "-") == 0)
        return fm_fail(error, "-o must name a folder");
    if (cli_text(arguments, "dry-run") && cli_text(arguments, "wait"))
        return fm_fail(error, "choose one of --dry-run and --wait");
    const char *sbatch = cli_text(arguments, "sbatch");
    if (sbatch && !fm_sbatch_parse(&self->options.sbatch, sbatch, error))
        return fm_fail_at(error, "--sbatch");
    return fm_sbatch_check_environment(error) && pass_on(arguments, self, error);
}

static int check_header(cli_input *input, void *unused, fm_error *error)
{
    (void)unused;
    if (!fm_is_time_sample(input->header))
        return EXIT_SUCCESS;
    fm_error_set(error, "%s: a time sample cannot be split into shards; use 'fermata sim'",
                 input->name);
    return EXIT_FAILURE;
}

static int check_trace(const cli_arguments *arguments, const char *path, fm_error *error)
{
    struct stat status;
    if (strcmp(path, "-") != 0 && strcmp(path, "/dev/stdin") != 0 &&
        (stat(path, &status) != 0 || S_ISREG(status.st_mode) || S_ISDIR(status.st_mode)))
        return cli_with_input(arguments, path, check_header, NULL, error);
    fm_error_set(error,
                 "%s: the nodes cannot read standard input or a pipe; save the trace to a "
                 "file that they share",
                 path);
    return EXIT_USAGE;
}

static void tell(const fm_submission *submission, bool dry_run)
{
    if (!submission->unfinished) {
        cli_say("all is done; the results are in %s", submission->folder.path);
        return;
    }
    const char *verb = dry_run ? "to submit" : "submitted";
    cli_say("parts: %zu done, %zu in the queue, %zu %s", submission->done, submission->queued,
            submission->submitted, verb);
    if (submission->merge)
        cli_say("merge: %s as job %lu", submission->merge_is_new ? verb : "in the queue",
                submission->merge);
    else
        cli_say("merge: %s", verb);
}

static bool submit(request *self, bool wait, fm_error *error)
{
    if (!realpath("/proc/self/exe", self->program))
        return fm_fail(error, "cannot find this program's file: %s", strerror(errno));
    fm_submission submission;
    bool ok = fm_submit(&submission, &self->options, error);
    if (ok)
        tell(&submission, self->options.sbatch.dry_run);
    if (ok && wait && submission.unfinished) {
        ok = fm_submission_wait(&submission, error);
        if (ok)
            tell(&submission, false);
    }
    fm_submission_release(&submission);
    return ok;
}

static int run(const cli_arguments *arguments, fm_error *error)
{
    request self = {0};
    int status = request_of(arguments, &self, error) ? EXIT_SUCCESS : EXIT_USAGE;
    for (char **path = arguments->operands; status == EXIT_SUCCESS && *path; path++)
        status = check_trace(arguments, *path, error);
    if (status == EXIT_SUCCESS && !submit(&self, cli_text(arguments, "wait"), error))
        status = EXIT_FAILURE;
    for (char **word = self.sim_options; *word; word++)
        free(*word);
    fm_sbatch_release(&self.options.sbatch);
    return status;
}

const cli_command cli_slurm = {
    .name = "slurm",
    .summary = "Simulate traces in shards on a Slurm cluster; run it again for what is missing",
    .usage = "TRACE... -o FOLDER --shards N [OPTIONS]",
    .example = "fermata slurm *.ftr -o results --shards 16 --sbatch '--time=30' --wait",
    .options = (const cli_option *const[]){OPTIONS, CLI_CACHE_OPTIONS, CLI_ENGINE_OPTIONS,
                                           CLI_POLICY_OPTIONS, NULL},
    .operand_count = CLI_ONE_OR_MORE,
    .run = run,
};
