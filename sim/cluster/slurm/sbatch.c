#include "sim/cluster/slurm/sbatch.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "common/bits.h"
#include "common/memory.h"
#include "sim/cluster/slurm/command.h"
#include "sim/cluster/slurm/script.h"

static const struct {
    const char *name;
    char letter;
    const char *reason;
} RESERVED[] = {
    {"--array", 'a', "Fermata chooses the tasks"},
    {"--cpus-per-task", 'c', "use --threads, which sets both"},
    {"--job-name", 'J', "a later run finds the jobs by their names"},
    {"--output", 'o', "the logs go in the folder"},
    {"--clusters", 'M', "a later run would not find the jobs"},
    {"--wait", 'W', "use Fermata's own --wait"},
    {"--test-only", 0, "use --dry-run"},
    {"--wrap", 0, "Fermata writes the script"},
};

/* sbatch takes any start of a long option's name that is no other's. */
static bool check_option(const char *word, fm_error *error)
{
    size_t length = strcspn(word, "=");
    for (size_t i = 0; i < FM_COUNT(RESERVED); i++)
        if ((length > strlen("--") && strncmp(word, RESERVED[i].name, length) == 0) ||
            (word[0] == '-' && word[1] && word[1] == RESERVED[i].letter))
            return fm_fail(error, "leave out '%s': %s", word, RESERVED[i].reason);
    return true;
}

bool fm_sbatch_check_environment(fm_error *error)
{
    static const char *const CLUSTERS[] = {"SBATCH_CLUSTERS", "SLURM_CLUSTERS"};
    for (size_t i = 0; i < FM_COUNT(CLUSTERS); i++)
        if (getenv(CLUSTERS[i]))
            return fm_fail(error, "unset %s: a later run would not find the jobs", CLUSTERS[i]);
    return true;
}

bool fm_sbatch_parse(fm_sbatch *sbatch, const char *options, fm_error *error)
{
    if (wordexp(options, &sbatch->words, WRDE_NOCMD) != 0)
        return fm_fail(error,
                       "cannot split '%s' into words; close its quotes, and quote any of "
                       "|&;<>(){}`",
                       options);
    for (size_t i = 0; i < sbatch->words.we_wordc; i++)
        if (!check_option(sbatch->words.we_wordv[i], error))
            return false;
    return true;
}

void fm_sbatch_release(fm_sbatch *sbatch)
{
    wordfree(&sbatch->words);
}

/* Slurm reads the whole path as a pattern, even the part from --chdir. In a pattern, %% is a
 * percent sign. */
static void write_log_option(char *option, const fm_sbatch_job *job)
{
    char *end = stpcpy(option, "--output=");
    if (!fm_script_slurm_opens_log(job->folder)) {
        stpcpy(end, "/dev/null");
        return;
    }
    for (const char *at = job->folder; *at; at++) {
        if (*at == '%')
            *end++ = *at;
        *end++ = *at;
    }
    stpcpy(end, job->array ? "/logs/part-%A_%a.log" : "/logs/merge-%j.log");
}

static bool show(FILE *stream, const char *const *words, const char *script)
{
    for (; *words; words++) {
        fm_script_word(stream, *words);
        fputc(' ', stream);
    }
    fprintf(stream, "<<'END'\n%sEND\n", script);
    return true;
}

static bool run(const char *const *words, const char *script, unsigned long *number,
                fm_error *error)
{
    char *answer = fm_slurm_command(words, script, error);
    if (!answer)
        return false;
    *number = strtoul(answer, NULL, 10);
    if (!*number)
        fm_error_set(error, "sbatch answered '%.*s', not a job's number",
                     (int)strcspn(answer, "\n"), answer);
    free(answer);
    return *number != 0;
}

bool fm_sbatch_submit(const fm_sbatch *sbatch, const fm_sbatch_job *job, unsigned long *number,
                      fm_error *error)
{
    char name[96];
    char cpus[32];
    char log[2 * PATH_MAX + 32];
    snprintf(name, sizeof name, "--job-name=%s", job->name);
    snprintf(cpus, sizeof cpus, "--cpus-per-task=%u", job->cpus);
    write_log_option(log, job);
    /* Our options go after the user's, since sbatch takes the last value of each. */
    const char *ours[] = {"--ntasks=1",
                          cpus,
                          name,
                          log,
                          "--open-mode=append",
                          "--parsable",
                          job->array ? job->array : job->dependency,
                          NULL};
    size_t theirs = sbatch->words.we_wordc;
    const char **words = fm_allocate(1 + theirs + FM_COUNT(ours), sizeof *words, error);
    if (!words)
        return false;
    words[0] = "sbatch";
    for (size_t i = 0; i < theirs; i++)
        words[1 + i] = sbatch->words.we_wordv[i];
    memcpy(words + 1 + theirs, ours, sizeof ours);
    *number = 0;
    bool ok = sbatch->dry_run ? show(sbatch->dry_run, words, job->script)
                              : run(words, job->script, number, error);
    free(words);
    return ok;
}
