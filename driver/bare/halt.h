/* SPDX-License-Identifier: MIT OR GPL-2.0 */
/* The halt routines for a machine with no operating system. Both run with interrupts off. */
#ifndef FERMATA_BARE_HALT_H
#define FERMATA_BARE_HALT_H

/* The handler of the monitor's REQUEST, on any one CPU. It returns once the monitor records again.
 */
void fermata_master(void);

/* The handler of the interrupt that the master sends to each other CPU. */
void fermata_slave(void);

#endif
