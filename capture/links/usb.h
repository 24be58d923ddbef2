/* A monitor behind an FT232H, or channel A of an FT2232H, in synchronous FIFO mode. */
#ifndef FM_CAPTURE_LINKS_USB_H
#define FM_CAPTURE_LINKS_USB_H

#include "capture/link.h"

enum { FM_USB_DEVICES_MAX = 64 };

/* The texts are the device's own, and empty if it may not be opened. */
typedef struct {
    const char *chip;
    unsigned bus, address;
    bool accessible;
    bool is_fifo;   /* its EEPROM does not say otherwise */
    char place[80]; /* what --source takes after "usb:" */
    char serial[64], product[64];
} fm_usb_device;

typedef struct {
    size_t count;
    fm_usb_device devices[FM_USB_DEVICES_MAX];
} fm_usb_list;

bool fm_usb_list_devices(fm_usb_list *list, fm_error *error);

/* The place is a serial number, or BUS:DEVICE. With NULL, exactly one chip must be set up as a
 * FIFO.
 */
bool fm_usb_choose_device(const char *place, fm_usb_device *device, fm_error *error);

fm_link *fm_usb_open(const char *serial, fm_error *error);

#endif
