/* The frames of a download, each a function of the monitor's state and its place alone. */
#ifndef FM_FIRMWARE_DOWNLOAD_H
#define FM_FIRMWARE_DOWNLOAD_H

#include "firmware/monitor.h"

uint32_t fm_download_length(const fm_monitor *monitor);

/* Sets the type and payload of the frame at `place`, from 0. */
void fm_download_frame(const fm_monitor *monitor, uint32_t place, fm_wire_frame *frame);

#endif
