/* The multiprocessor's board.h with a mistake, which a capture must show. */
#ifndef FM_TESTS_FIRMWARE_MISTAKEN_BOARD_H
#define FM_TESTS_FIRMWARE_MISTAKEN_BOARD_H

#include "driver/bare/board.h"

#ifdef LEFT_RUNNING
#undef BOARD_CPUS
#define BOARD_CPUS 3
#endif

/* ACK rises as the last slave is called, and stays up while REQUEST does. */
#ifdef ACK_EARLY
#define board_interrupt(cpu) (board_interrupt(cpu), board_set_ack((cpu) == BOARD_CPUS - 1))
#define board_set_ack(ack) (board_set_ack)((ack) || (*BOARD_ACK && board_request()))
#endif

#endif
