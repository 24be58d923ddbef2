/* What a command would run. qemu-user neither searches PATH nor knows scripts. */
#ifndef FM_CAPTURE_QEMU_PROGRAM_H
#define FM_CAPTURE_QEMU_PROGRAM_H

#include <limits.h>

#include "capture/qemu/options.h"
#include "common/error.h"

/* Linux reads this much of a script's first line. */
enum { FM_SCRIPT_LINE_MAX = 256 };

/* It points into itself, so it stays where it is. */
typedef struct {
    char path[PATH_MAX]; /* on the host: an executable of the architecture */
    char *words[4];      /* what it gets in place of the command's first word; ends with NULL */
    bool missing;        /* why it failed: a file is not there, as opposed to not runnable */
    bool foreign; /* or that it, or its loader, is of another architecture or missing for this */
    char script[PATH_MAX], line[FM_SCRIPT_LINE_MAX];
} fm_program;

/* Finds a command as a shell does. Returns 0, or the errno of why it cannot be run. */
int fm_program_search(const char *root, const char *name, char path[PATH_MAX]);

/* For a script, finds its interpreter; and for "#!/usr/bin/env NAME", what env would run. */
bool fm_program_find(fm_program *program, const fm_vm_options *options, fm_error *error);

#endif
