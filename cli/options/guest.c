#include "cli/options/guest.h"

#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "capture/qemu/program.h"
#include "cli/options/values.h"
#include "common/status.h"

const cli_option CLI_GUEST_OPTIONS[] = {
    {"arch", "x86_64|aarch64|riscv64", "the emulated architecture (default: this machine's)", 0},
    {"root", "FOLDER", "a tree of that architecture, whose /usr, /lib and /etc replace the host's",
     0},
    {"cpus", "N", "the guest's CPUs, or those for a program's threads (default 4)", 0},
    {"memory", "SIZE", "the guest's memory (default 2G)", 0},
    {"repeatable", NULL, "run the same way every time, on a clock that counts instructions", 0},
    {"turn", "INSTRUCTIONS", "how long each of its CPUs runs at a time (default 1000)", 0},
    {"as-root", NULL, "run the command as the guest's root", 0},
    {0},
};

void cli_find_guest(char folder[PATH_MAX])
{
    char program[PATH_MAX] = "";
    ssize_t length = readlink("/proc/self/exe", program, sizeof program - 1);
    snprintf(folder, PATH_MAX, "%s/guest", length > 0 ? dirname(program) : ".");
}

static bool root_of(const cli_arguments *arguments, cli_guest_paths *paths, fm_vm_options *vm,
                    fm_error *error)
{
    const char *root = cli_text(arguments, "root");
    char inside[PATH_MAX];
    snprintf(inside, sizeof inside, "%s/.", root ? root : "");
    vm->root = root ? paths->root : NULL;
    return !root || (*root && access(inside, X_OK) == 0 && realpath(root, paths->root)) ||
           fm_fail(error, "--root: '%s': %s", root, strerror(*root ? errno : ENOENT));
}

static bool repetition_of(const cli_arguments *arguments, fm_vm_options *vm, fm_error *error)
{
    vm->repeatable = cli_text(arguments, "repeatable");
    if (!vm->repeatable)
        return cli_goes_with(arguments, "turn", "repeatable", error);
    vm->seed = 1;
    vm->turn = FM_VM_TURN_USUAL;
    return cli_number(arguments, "seed", 0, UINT32_MAX, &vm->seed, error) &&
           cli_number(arguments, "turn", FM_VM_TURN_MIN, UINT32_MAX, &vm->turn, error);
}

bool cli_guest_of(const cli_arguments *arguments, bool is_user, cli_guest_paths *paths,
                  fm_vm_options *vm, fm_error *error)
{
    unsigned architecture = fm_host_architecture()->number;
    uint64_t cpus = vm->cpu_count;
    uint64_t memory = UINT64_C(2) << 30;
    if (!cli_choice(arguments, "arch", &architecture, error) ||
        !cli_number(arguments, "cpus", 1,
                    is_user ? FM_CPUS_MAX : FM_ARCHITECTURES[architecture].cpus_max, &cpus,
                    error) ||
        !cli_number(arguments, "memory", FM_VM_MEMORY_MIN, UINT64_C(512) << 30, &memory, error))
        return false;
    cli_find_guest(paths->guest_folder);
    vm->guest_folder = paths->guest_folder;
    vm->architecture = &FM_ARCHITECTURES[architecture];
    vm->cpu_count = (unsigned)cpus;
    vm->memory = memory >> 20 << 20;
    vm->as_root = cli_text(arguments, "as-root");
    vm->command = arguments->operand_count > 0 ? arguments->operands : NULL;
    return root_of(arguments, paths, vm, error) && repetition_of(arguments, vm, error);
}

/* A guest has more ways to run a file than qemu-user has, and says itself why one has failed. */
int cli_check_command(const fm_vm_options *vm, bool is_user, fm_error *error)
{
    fm_program program;
    fm_error why;
    if (!vm->command || fm_program_find(&program, vm, &why) || !(is_user || program.foreign))
        return 0;
    *error = why;
    return program.missing ? FM_NOT_FOUND : FM_CANNOT_RUN;
}
