/* A monitor behind a serial port: 8 data bits, no parity, one stop bit, and no flow control. */
#ifndef FM_CAPTURE_LINKS_SERIAL_H
#define FM_CAPTURE_LINKS_SERIAL_H

#include "capture/link.h"

/* Takes DEVICE or DEVICE@BAUD. */
fm_link *fm_serial_open(const char *place, fm_error *error);

#endif
