/* The host's end of the probe, whichever QEMU has loaded it. */
#ifndef FM_CAPTURE_QEMU_PROBE_LINK_H
#define FM_CAPTURE_QEMU_PROBE_LINK_H

#include "capture/link.h"
#include "capture/qemu/emulator.h"
#include "capture/qemu/options.h"

enum { FM_PROBE_SETTINGS_MAX = 512, FM_PROBE_RECEIVE_MAX = 256 * 1024 };

/* Checks that the build has made this file of the guest's folder. */
bool fm_probe_check_file(const fm_vm_options *options, const char *name, fm_error *error);

/* The same for a machine's files, of its architecture. */
bool fm_probe_check_guest(const fm_vm_options *options, fm_error *error);

/* For QEMU's -plugin option. `link` is the probe's end of the socket. */
void fm_probe_settings(const fm_emulator *qemu, const fm_vm_options *options, int link,
                       char text[FM_PROBE_SETTINGS_MAX]);

/* A link's send and receive operations. They return false if the probe has gone. */
bool fm_probe_send(int link, const uint8_t *bytes, size_t length);
bool fm_probe_receive(int link, int milliseconds, uint8_t bytes[FM_PROBE_RECEIVE_MAX],
                      size_t *length);

#endif
