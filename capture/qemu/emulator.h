/* Finds the QEMU that a capture uses, and starts it. */
#ifndef FM_CAPTURE_QEMU_EMULATOR_H
#define FM_CAPTURE_QEMU_EMULATOR_H

#include <limits.h>
#include <sys/types.h>

#include "capture/qemu/releases.h"
#include "common/error.h"

typedef enum { FM_QEMU_SYSTEM, FM_QEMU_USER } fm_emulator_kind;

typedef struct {
    char path[PATH_MAX]; /* absolute */
    char version[32];    /* such as "10.0.2" */
    unsigned release, patch;
    const fm_architecture *architecture;
    char folder[PATH_MAX]; /* the guest's, for that */
    bool own;              /* it lies in the guest's folder, with its firmware */
} fm_emulator;

/* Where an architecture's kernel is, and any QEMU of its own. */
void fm_guest_folder(const char *guest_folder, const fm_architecture *architecture,
                     char folder[PATH_MAX]);

/* Takes the program that FERMATA_QEMU (or FERMATA_QEMU_USER) names, or else the one in the guest's
 * folder, or else the system's. Fails if that cannot load the probe; the path and the version are
 * then still set, as far as they are known. */
bool fm_emulator_find(fm_emulator *emulator, fm_emulator_kind kind,
                      const fm_architecture *architecture, const char *guest_folder,
                      fm_error *error);

/* These fail, and say the way out, if this QEMU cannot run a machine the same way twice, cannot
 * give the context of a machine's references, or cannot trap. */
bool fm_emulator_check_traps(const fm_emulator *qemu, fm_error *error);
bool fm_emulator_check_repeatable(const fm_emulator *qemu, fm_error *error);
bool fm_emulator_check_context(const fm_emulator *qemu, fm_error *error);

typedef struct {
    char **words;         /* the command line */
    const int *inherited; /* descriptors for QEMU to keep; those below 0 are passed over */
    size_t inherited_count;
    int streams[3];     /* its standard streams; -1 is /dev/null */
    const char *folder; /* if set, it runs there, in a process group that gets no Ctrl-C */
} fm_emulator_launch;

/* Returns the process, which dies with the calling thread; or -1, with errno set. */
pid_t fm_emulator_start(const fm_emulator *emulator, const fm_emulator_launch *launch);

#endif
