/* The options that describe an emulated system, for `capture` and `trap --system`. */
#ifndef FM_CLI_OPTIONS_GUEST_H
#define FM_CLI_OPTIONS_GUEST_H

#include <limits.h>

#include "capture/qemu/options.h"
#include "cli/options/command.h"

extern const cli_option CLI_GUEST_OPTIONS[];

/* What an fm_vm_options points into. */
typedef struct {
    char guest_folder[PATH_MAX], root[PATH_MAX];
} cli_guest_paths;

/* The guest's folder is beside the program. */
void cli_find_guest(char folder[PATH_MAX]);

/* Reads those options, --seed and the command. With `is_user`, there is one program and no machine.
 * The number of CPUs that `vm` has is the default. */
bool cli_guest_of(const cli_arguments *arguments, bool is_user, cli_guest_paths *paths,
                  fm_vm_options *vm, fm_error *error);

/* Gives 0 if the command can run there, as far as the host can tell; or else a shell's status for
 * it. */
int cli_check_command(const fm_vm_options *vm, bool is_user, fm_error *error);

#endif
