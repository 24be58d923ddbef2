/* Waiting for QEMU's main thread, from the thread of the CPUs.
 *
 * That thread delivers the card's interrupt, moves the clock on when every CPU is idle, and stops
 * the machine. It does so whenever the host lets it run, so a repeatable machine stands still until
 * it has. QEMU has no call for this; the host's kernel says what each thread is waiting for. */
#ifndef FM_CAPTURE_QEMU_PROBE_MAIN_LOOP_H
#define FM_CAPTURE_QEMU_PROBE_MAIN_LOOP_H

#include "common/error.h"

/* Is called as the plugin is installed. It also stops any other thread that could end a turn. */
bool fm_main_loop_open(fm_error *error);

/* Returns once the main thread has done all that it was woken for. */
void fm_main_loop_await_idle(void);

/* Returns once the main thread has told the CPUs to stop, and is waiting for them. */
void fm_main_loop_await_stop(void);

#endif
