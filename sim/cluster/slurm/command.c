#include "sim/cluster/slurm/command.h"

#include <errno.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/bits.h"
#include "common/memory.h"

/* Defaults for squeue could hide jobs, and those for sbatch would undo what Fermata chooses. */
static bool is_left_out(const char *variable)
{
    static const char *const STARTS[] = {"SQUEUE_", "SBATCH_WAIT=", "SBATCH_ARRAY_INX="};
    for (size_t i = 0; i < FM_COUNT(STARTS); i++)
        if (strncmp(variable, STARTS[i], strlen(STARTS[i])) == 0)
            return true;
    return false;
}

static char **environment(fm_error *error)
{
    size_t count = 0;
    while (environ[count])
        count++;
    char **kept = fm_allocate(count + 1, sizeof *kept, error);
    for (size_t from = 0, to = 0; kept && from < count; from++)
        if (!is_left_out(environ[from]))
            kept[to++] = environ[from];
    return kept;
}

static bool run(const char *const *words, int input, int output, fm_error *error)
{
    char **variables = environment(error);
    if (!variables)
        return false;
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    pid_t process;
    int cause = posix_spawnp(&process, words[0], &actions, NULL, (char *const *)words, variables);
    posix_spawn_file_actions_destroy(&actions);
    free(variables);
    if (cause)
        return fm_fail(error,
                       "cannot run %s: %s; Slurm's sbatch, squeue and scontrol must be on "
                       "the PATH",
                       words[0], strerror(cause));
    int status;
    while (waitpid(process, &status, 0) < 0)
        if (errno != EINTR)
            return fm_fail(error, "%s: %s", words[0], strerror(errno));
    return status == 0 || fm_fail(error, "%s failed", words[0]);
}

static char *contents(int file, fm_error *error)
{
    off_t length = lseek(file, 0, SEEK_END);
    char *text = fm_allocate((size_t)length + 1, 1, error);
    if (!text || pread(file, text, (size_t)length, 0) == length)
        return text;
    fm_error_set(error, "cannot read Slurm's answer: %s", strerror(errno));
    free(text);
    return NULL;
}

/* Files in memory, unlike pipes, never make one side wait for the other. */
char *fm_slurm_command(const char *const *words, const char *input, fm_error *error)
{
    int from = memfd_create("input", MFD_CLOEXEC);
    int to = memfd_create("output", MFD_CLOEXEC);
    char *output = NULL;
    if (from < 0 || to < 0 || pwrite(from, input, strlen(input), 0) != (ssize_t)strlen(input))
        fm_error_set(error, "cannot run %s: %s", words[0], strerror(errno));
    else if (run(words, from, to, error))
        output = contents(to, error);
    close(from);
    close(to);
    return output;
}
