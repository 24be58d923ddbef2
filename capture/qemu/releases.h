/* What differs between the releases of QEMU. probe/interface.c has the rest: how its plugin
 * interface has changed. A release is 100 times the major number, plus the minor. */
#ifndef FM_CAPTURE_QEMU_RELEASES_H
#define FM_CAPTURE_QEMU_RELEASES_H

#include "capture/qemu/architectures.h"

enum { FM_QEMU_OLDEST = 702, FM_QEMU_NEWEST = 1199 };
#define FM_QEMU_RANGE "7.2 to 11"

/* QEMU reads a plugin's version before it calls the plugin, so the launcher passes this variable.
 */
#define FM_INTERFACE_VARIABLE "FERMATA_PLUGIN_INTERFACE"

/* The oldest version of the plugin interface that the release loads, but for version 0. */
static inline int fm_qemu_interface(unsigned release)
{
    return release >= 1101 ? 7 : release >= 900 ? 2 : 1;
}

/* Before 8.1, a CPU could go on running code that another CPU had changed meanwhile. */
static inline bool fm_qemu_follows_patches(unsigned release)
{
    return release >= 801;
}

/* A repeatable capture needs CPUs that share the clock's instructions (8.1), and a plugin that can
 * end a CPU's turn (9.1). It has been run on 10.0 and later only. */
static inline bool fm_qemu_repeats(unsigned release)
{
    return release >= 1000;
}

/* A block of code that two processes map at different addresses is translated once for both, so
 * only the instruction pointer tells where it runs. A plugin can read registers from 9.0. */
static inline bool fm_qemu_shows_context(unsigned release)
{
    return release >= 900;
}

/* Traps need conditional callbacks (9.1), and to read the guest's memory (9.2). */
static inline bool fm_qemu_traps(unsigned release)
{
    return release >= 1000;
}

/* Whether QEMU can throw its translations away for a plugin. Before 10.0 and 7.2.18 it kept a lock
 * afterwards, and the next thread that needed the lock would hang. In 7.2 a CPU can also keep a
 * pointer to the freed callbacks of an instruction, which only code with callbacks replaces. */
typedef enum { FM_NO_RETRANSLATION, FM_TO_ADD_CALLBACKS, FM_EITHER_WAY } fm_retranslation;

static inline fm_retranslation fm_qemu_retranslates(unsigned release, unsigned patch)
{
    return release >= 1000                 ? FM_EITHER_WAY
           : release == 702 && patch >= 18 ? FM_TO_ADD_CALLBACKS
                                           : FM_NO_RETRANSLATION;
}

/* What QEMU's -cpu option needs beside the architecture's own: more "fast" string instructions. */
static inline const char *fm_qemu_cpu_extras(const fm_architecture *architecture, unsigned release)
{
    return architecture->number == FM_X86_64 && release >= 801 ? ",fzrm=off,fsrs=off,fsrc=off" : "";
}

#endif
