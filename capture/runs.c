#include "capture/runs.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "trace/io/files.h"

bool fm_runs_open(fm_runs *runs, unsigned count, const fm_capture_plan *plan, fm_error *error)
{
    const char *folder = plan->store.path;
    *runs = (fm_runs){count, folder, plan->source.vm.seed, lseek(STDIN_FILENO, 0, SEEK_CUR), ""};
    if (runs->first_seed + count - 1 > UINT32_MAX)
        return fm_fail(error,
                       "--seed: with so many runs, the last seed would have more than 32 bits");
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        return fm_fail(error, "%s: cannot make the folder: %s", folder, strerror(errno));
    return !fm_files_exist(folder) ||
           fm_fail(error, "%s: runs go in a folder that has no .ftr files yet", folder);
}

bool fm_runs_prepare(fm_runs *runs, unsigned number, const fm_workload_result *last,
                     fm_capture_plan *plan, fm_error *error)
{
    fm_vm_options *vm = &plan->source.vm;
    if (runs->input_start >= 0)
        lseek(STDIN_FILENO, runs->input_start, SEEK_SET);
    else if (last->read_input && !isatty(STDIN_FILENO))
        return fm_fail(error, "the first run has used up the pipe on standard input; for --runs, "
                              "redirect it from a file");
    snprintf(runs->path, sizeof runs->path, "%s/run-%03u.ftr", runs->folder, number);
    plan->store.path = runs->path;
    if (vm->repeatable)
        vm->seed = runs->first_seed + number - 1;
    if (vm->process)
        *vm->process = 0;
    return true;
}

bool fm_runs_set_aside(fm_runs *runs)
{
    char aside[PATH_MAX];
    if (snprintf(aside, sizeof aside, "%s.failed", runs->path) >= PATH_MAX ||
        rename(runs->path, aside) != 0)
        return false;
    stpcpy(runs->path, aside);
    return true;
}
