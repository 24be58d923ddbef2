/* SPDX-License-Identifier: MIT OR GPL-2.0 */
/*
 * The virtual I/O card: QEMU's ivshmem-doorbell, with these byte offsets in its shared memory.
 * A line is a 32-bit word, 0 or 1. The card interrupts when REQUEST rises.
 */
#ifndef FERMATA_CARD_H
#define FERMATA_CARD_H

#define FERMATA_CARD_REQUEST 0x0000
#define FERMATA_CARD_ACK 0x0004
#define FERMATA_CARD_ACK_SEEN 0x0008 /* ACK as the monitor last saw it */
#define FERMATA_CARD_SPARE 0x1000    /* a page that the driver leaves alone */
#define FERMATA_CARD_COUNTER 0x4000  /* the counter window */
#define FERMATA_CARD_SIZE 0x8000

#endif
