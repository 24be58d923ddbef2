#include <libusb-1.0/libusb.h>
#include <stdio.h>
#include <string.h>

#include "capture/links/usb.h"

enum { FTDI = 0x0403, FT232H = 0x6014, FT2232H = 0x6010 };

static void read_text(libusb_device_handle *handle, uint8_t index, char *text, size_t size)
{
    if (!index || libusb_get_string_descriptor_ascii(handle, index, (uint8_t *)text, (int)size) < 0)
        text[0] = '\0';
}

/* The EEPROM's lowest three bits say what channel A is. A chip with none reads as all ones. */
static bool is_set_up_as_fifo(libusb_device_handle *handle)
{
    enum { READ_EEPROM = 0x90, TYPE_MASK = 7, FIFO = 1, MILLISECONDS = 1000 };
    uint8_t word[2];
    return libusb_control_transfer(handle, LIBUSB_ENDPOINT_IN | LIBUSB_REQUEST_TYPE_VENDOR,
                                   READ_EEPROM, 0, 0, word, sizeof word,
                                   MILLISECONDS) != sizeof word ||
           (word[0] & TYPE_MASK) == FIFO;
}

static void add_device(fm_usb_list *list, libusb_device *found)
{
    struct libusb_device_descriptor descriptor;
    if (libusb_get_device_descriptor(found, &descriptor) != 0 || descriptor.idVendor != FTDI ||
        (descriptor.idProduct != FT232H && descriptor.idProduct != FT2232H))
        return;
    fm_usb_device *device = &list->devices[list->count++];
    libusb_device_handle *handle;
    *device = (fm_usb_device){.chip = descriptor.idProduct == FT232H ? "FT232H" : "FT2232H",
                              .bus = libusb_get_bus_number(found),
                              .address = libusb_get_device_address(found),
                              .accessible = libusb_open(found, &handle) == 0};
    snprintf(device->place, sizeof device->place, "%u:%u", device->bus, device->address);
    if (!device->accessible)
        return;
    device->is_fifo = is_set_up_as_fifo(handle);
    read_text(handle, descriptor.iSerialNumber, device->serial, sizeof device->serial);
    read_text(handle, descriptor.iProduct, device->product, sizeof device->product);
    if (device->serial[0])
        memcpy(device->place, device->serial, sizeof device->serial);
    libusb_close(handle);
}

bool fm_usb_list_devices(fm_usb_list *list, fm_error *error)
{
    libusb_context *context;
    libusb_device **found;
    int status = libusb_init(&context);
    if (status != 0)
        return fm_fail(error, "cannot use USB on this machine: %s", libusb_strerror(status));
    ssize_t count = libusb_get_device_list(context, &found);
    list->count = 0;
    for (ssize_t i = 0; i < count && list->count < FM_USB_DEVICES_MAX; i++)
        add_device(list, found[i]);
    if (count >= 0)
        libusb_free_device_list(found, true);
    libusb_exit(context);
    return count >= 0 || fm_fail(error, "cannot list USB devices: %s", libusb_strerror((int)count));
}

static bool is_at(const fm_usb_device *device, const char *place)
{
    char numbers[32];
    snprintf(numbers, sizeof numbers, "%u:%u", device->bus, device->address);
    return strcmp(place, device->serial) == 0 || strcmp(place, numbers) == 0;
}

/* A board's own programmer is often an FT2232H, which is no FIFO and so is passed over. */
bool fm_usb_choose_device(const char *place, fm_usb_device *device, fm_error *error)
{
    fm_usb_list list;
    if (!fm_usb_list_devices(&list, error))
        return false;
    char places[FM_USB_DEVICES_MAX * (sizeof device->place + 4)] = "";
    size_t matches = 0;
    bool any_closed = false;
    for (size_t i = 0, used = 0; i < list.count; i++) {
        const fm_usb_device *each = &list.devices[i];
        any_closed |= !each->accessible;
        used += (size_t)sprintf(places + used, "%s'%s'", i ? ", " : "", each->place);
        if (place ? is_at(each, place) : each->is_fifo) {
            *device = *each;
            matches++;
        }
    }
    if (matches == 1 && device->is_fifo)
        return true;
    if (list.count == 0)
        return fm_fail(error, "no FT232H or FT2232H is plugged in");
    if (matches > 1)
        return fm_fail(
            error, "%zu devices fit; choose one of %s with --source usb:SERIAL, or usb:BUS:DEVICE",
            matches, places);
    if (any_closed && !(matches && device->accessible))
        return fm_fail(error, "an FTDI device may not be opened; install 60-fermata.rules and plug "
                              "it in again");
    if (place && matches == 0)
        return fm_fail(error, "no device has the serial number '%s'; there is %s", place, places);
    return fm_fail(error,
                   "the EEPROM of usb:%s does not make it a \"245 FIFO\"; set that with FT_PROG or "
                   "ftdi_eeprom, or use the chip as --source serial:DEVICE",
                   (matches ? device : list.devices)->place);
}
