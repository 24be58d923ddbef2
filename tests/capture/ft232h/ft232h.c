/* Runs a command with an emulated FT232H, serial number FTMON1, at the level of the kernel's USB
 * ioctls. Needs umockdev-wrapper. Exits with the command's status, or with 99 if the chip was
 * mishandled.
 *
 * Usage: ft232h [OPTION...] TRACE|soc COMMAND...
 *   -v        the Verilog is behind the chip, not the C core
 *   -d VCD    and its pins are dumped
 *   -a        and a host has abandoned it in the middle of a download
 *   -2        a second chip is plugged in
 *   -p        so is a board's programmer: an FT2232H with no serial number
 *   -b        the chip's EEPROM is blank, so it is no FIFO and has no serial number
 *   -f, -l N  flip, or lose, one byte in so many
 *   -u, -s N  unplug, or fall silent, after so many */
#include <err.h>
#include <errno.h>
#include <linux/usbdevice_fs.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <umockdev.h>

#include "common/bits.h"
#include "tests/capture/ft232h/fifo.h"

enum { PACKET = 512, PAYLOAD = FIFO_PAYLOAD, SETUP = 8, MISHANDLED = 99 };
enum { RESET = 0, GET_DESCRIPTOR = 6, SET_LATENCY = 9, SET_BIT_MODE = 11, READ_EEPROM = 0x90 };
enum { SYNCHRONOUS_FIFO = 0x40, EEPROM_FIFO = 0x0001, EEPROM_UART = 0x0808, EEPROM_BLANK = 0xffff };

typedef struct {
    UMockdevIoctlData *urb, *buffer;
} request;

typedef struct {
    const char *serial;
    uint16_t eeprom; /* its first word */
    bool is_dual, has_monitor, in_fifo_mode, latency_set;
    GQueue reads, done;
} chip;

static struct {
    int type;
    uint64_t bytes, passed;
} fault;
static _Atomic pid_t child;
static bool mishandled;

static struct usbdevfs_urb *urb_of(const request *pending)
{
    return (struct usbdevfs_urb *)pending->urb->data;
}

static void expect(bool ok, const char *rule)
{
    if (!ok)
        warnx("%s", rule);
    mishandled |= !ok;
}

static bool has_struck(int type)
{
    return fault.type == type && fault.passed >= fault.bytes;
}

static int control(chip *self, uint8_t *setup)
{
    if (setup[1] == GET_DESCRIPTOR) {
        const char *texts[] = {"\x09", "FTDI", "Monitor", self->serial};
        const char *text = texts[setup[2] % 4];
        uint8_t *reply = setup + SETUP;
        size_t length = 2 + 2 * strlen(text);
        memset(reply, 0, length);
        reply[0] = (uint8_t)length;
        reply[1] = 3;
        for (size_t i = 0; text[i]; i++)
            reply[2 + 2 * i] = (uint8_t)text[i];
        return (int)length;
    }
    if (setup[1] == READ_EEPROM) {
        memcpy(setup + SETUP, &self->eeprom, sizeof self->eeprom);
        return sizeof self->eeprom;
    }
    self->latency_set |= setup[1] == SET_LATENCY;
    if (setup[1] == SET_LATENCY && self->has_monitor)
        fifo_set_latency(setup[2]);
    if (setup[1] == RESET && self->has_monitor)
        fifo_purge();
    if (setup[1] == SET_BIT_MODE) {
        self->in_fifo_mode = setup[3] == SYNCHRONOUS_FIFO && self->eeprom == EEPROM_FIFO;
        if (self->has_monitor)
            fifo_set_clock(self->in_fifo_mode);
        expect(!self->in_fifo_mode || (self->latency_set && self->reads.length > 1),
               "FIFO mode began before the latency was set and reads were queued");
    }
    return 0;
}

static void submit(chip *self, UMockdevIoctlData *argument)
{
    request *pending = g_new0(request, 1);
    pending->urb = umockdev_ioctl_data_resolve(argument, 0, sizeof(struct usbdevfs_urb), NULL);
    struct usbdevfs_urb *urb = urb_of(pending);
    pending->buffer = umockdev_ioctl_data_resolve(
        pending->urb, offsetof(struct usbdevfs_urb, buffer), (gsize)urb->buffer_length, NULL);
    urb->status = 0;
    urb->actual_length = urb->type == USBDEVFS_URB_TYPE_CONTROL
                             ? control(self, pending->buffer->data)
                         : urb->endpoint == 0x02 ? urb->buffer_length
                                                 : 0;
    if (urb->endpoint == 0x02 && self->has_monitor && self->in_fifo_mode)
        expect(fifo_write(pending->buffer->data, (size_t)urb->buffer_length),
               "the monitor has stopped taking commands");
    g_queue_push_tail(urb->endpoint == 0x81 ? &self->reads : &self->done, pending);
}

static size_t spoil(uint8_t *bytes, size_t length)
{
    size_t kept = 0;
    for (size_t i = 0; i < length && !has_struck('s') && !has_struck('u'); i++) {
        bool hit = fault.bytes && ++fault.passed % fault.bytes == 0;
        bytes[kept] = bytes[i] ^ (hit && fault.type == 'f');
        kept += !(hit && fault.type == 'l');
    }
    return kept;
}

/* Every packet starts with two status bytes, and a short packet ends the transfer. */
static void fill_read(chip *self)
{
    request *pending = g_queue_peek_head(&self->reads);
    struct usbdevfs_urb *urb = urb_of(pending);
    static uint8_t bytes[1 << 20];
    size_t packets = (size_t)(urb->buffer_length - urb->actual_length) / PACKET;
    size_t room = has_struck('s') ? 0 : FM_MIN(packets * PAYLOAD, sizeof bytes);
    bool is_short = true;
    size_t length = self->has_monitor ? fifo_read(bytes, room, &is_short) : 0;
    size_t kept = spoil(bytes, length);
    is_short |= kept < length;
    for (size_t at = 0; at < kept + is_short; at += PAYLOAD) {
        uint8_t *packet = pending->buffer->data + urb->actual_length;
        packet[0] = 0x32;
        packet[1] = 0x60;
        memcpy(packet + 2, bytes + at, FM_MIN(kept - at, PAYLOAD));
        urb->actual_length += 2 + (int)FM_MIN(kept - at, PAYLOAD);
    }
    if (is_short || urb->actual_length == urb->buffer_length)
        g_queue_push_tail(&self->done, g_queue_pop_head(&self->reads));
    if (fifo_needs_stop() && child > 0) {
        kill(child, SIGINT);
        child = 0;
    }
}

static int reap(chip *self, UMockdevIoctlData *argument)
{
    /* As on a real bus, transfers do not complete as fast as they can be asked for. */
    static unsigned calls;
    if (!self->done.length && self->reads.length && has_struck('u')) {
        urb_of(g_queue_peek_head(&self->reads))->status = -ESHUTDOWN;
        g_queue_push_tail(&self->done, g_queue_pop_head(&self->reads));
    } else if (!self->done.length && self->reads.length && self->in_fifo_mode && ++calls % 2) {
        fill_read(self);
    }
    request *pending = g_queue_pop_head(&self->done);
    if (!pending)
        return EAGAIN;
    UMockdevIoctlData *result = umockdev_ioctl_data_resolve(argument, 0, sizeof(void *), NULL);
    umockdev_ioctl_data_set_ptr(result, 0, pending->urb);
    g_object_unref(result);
    g_object_unref(pending->urb);
    g_object_unref(pending->buffer);
    g_free(pending);
    return 0;
}

static int discard(chip *self, const UMockdevIoctlData *argument)
{
    for (GList *link = self->reads.head; link; link = link->next) {
        request *pending = link->data;
        if (memcmp(&pending->urb->client_addr, argument->data, sizeof(gulong)) == 0) {
            urb_of(pending)->status = -ENOENT;
            g_queue_delete_link(&self->reads, link);
            g_queue_push_tail(&self->done, pending);
            return 0;
        }
    }
    return EINVAL;
}

static int answer(chip *self, gulong command, UMockdevIoctlData *argument)
{
    switch (command) {
    case USBDEVFS_GET_CAPABILITIES: {
        UMockdevIoctlData *result =
            umockdev_ioctl_data_resolve(argument, 0, sizeof(uint32_t), NULL);
        *(uint32_t *)result->data =
            USBDEVFS_CAP_NO_PACKET_SIZE_LIM | USBDEVFS_CAP_REAP_AFTER_DISCONNECT;
        g_object_unref(result);
        return 0;
    }
    case USBDEVFS_SUBMITURB:
        if (has_struck('u'))
            return ENODEV;
        submit(self, argument);
        return 0;
    case USBDEVFS_REAPURBNDELAY:
        return reap(self, argument);
    case USBDEVFS_DISCARDURB:
        return discard(self, argument);
    case USBDEVFS_CLAIMINTERFACE:
    case USBDEVFS_RELEASEINTERFACE:
        return 0;
    default:
        return ENODATA; /* no kernel driver is bound */
    }
}

static gboolean on_ioctl(UMockdevIoctlBase *handler, UMockdevIoctlClient *client, void *self)
{
    (void)handler;
    int failure = answer(self, umockdev_ioctl_client_get_request(client),
                         umockdev_ioctl_client_get_arg(client));
    umockdev_ioctl_client_complete(client, failure ? -1 : 0, failure);
    return TRUE;
}

static void plug_in(UMockdevTestbed *testbed, chip *self, int number)
{
    char descriptors[128];
    snprintf(descriptors, sizeof descriptors,
             "12010002000000400304%s0102%s01" /* the device; its configuration and endpoints */
             "09022000010100802D0904000002FFFFFF020705810200020007050202000200",
             self->is_dual ? "10600007" : "14600009", self->serial[0] ? "03" : "00");
    char node[32];
    char text[1024];
    snprintf(node, sizeof node, "/dev/bus/usb/001/%03d", number);
    snprintf(
        text, sizeof text,
        "P: /devices/usb1/1-%d\nN: %s=%s\nE: DEVNAME=%s\nE: DEVTYPE=usb_device\nE: SUBSYSTEM=usb\n"
        "A: busnum=1\\n\nA: devnum=%d\\n\nA: speed=480\\n\nA: bConfigurationValue=1\\n\n"
        "H: descriptors=%s\n",
        number, node + strlen("/dev/"), descriptors, node, number, descriptors);
    UMockdevIoctlBase *handler = umockdev_ioctl_base_new();
    g_signal_connect(handler, "handle-ioctl", G_CALLBACK(on_ioctl), self);
    GError *error = NULL;
    if (!umockdev_testbed_add_from_string(testbed, text, &error) ||
        !umockdev_testbed_attach_ioctl(testbed, node, handler, &error))
        errx(MISHANDLED, "%s", error->message);
}

int main(int count, char **words)
{
    static chip chips[] = {{.serial = "FTMON1", .eeprom = EEPROM_FIFO, .has_monitor = true},
                           {.serial = "FTBARE", .eeprom = EEPROM_FIFO},
                           {.serial = "", .eeprom = EEPROM_UART, .is_dual = true}};
    const char *vcd_path = NULL;
    bool given[UINT8_MAX + 1] = {false};
    for (int option; (option = getopt(count, words, "+vd:a2pbf:l:u:s:")) != -1;) {
        given[(uint8_t)option] = true;
        if (option == 'd') {
            vcd_path = optarg;
        } else if (optarg) {
            fault.type = option;
            fault.bytes = strtoull(optarg, NULL, 10);
        }
    }
    if (count < optind + 2 || !getenv("LD_PRELOAD"))
        errx(MISHANDLED, "usage: umockdev-wrapper ft232h [OPTIONS] TRACE COMMAND...");
    fifo_open(words[optind], given['v'], vcd_path);
    if (given['a'])
        fifo_abandon();
    if (given['b'])
        chips[0] = (chip){.serial = "", .eeprom = EEPROM_BLANK, .has_monitor = true};
    UMockdevTestbed *testbed = umockdev_testbed_new();
    for (int i = 0; i < 3; i++)
        if (i == 0 || given[i == 1 ? '2' : 'p'])
            plug_in(testbed, &chips[i], 2 + i);
    pid_t process;
    int status;
    if (posix_spawnp(&process, words[optind + 1], NULL, NULL, words + optind + 1, environ) != 0)
        errx(MISHANDLED, "cannot run %s", words[optind + 1]);
    child = process;
    waitpid(process, &status, 0);
    for (size_t i = 0; i < FM_COUNT(chips); i++) {
        expect(!chips[i].reads.length && !chips[i].done.length, "transfers were left behind");
        expect(!chips[i].in_fifo_mode || has_struck('u'), "the chip was left in FIFO mode");
    }
    g_object_unref(testbed);
    expect(fifo_close() || has_struck('u'), "the system under test was left halted");
    return mishandled || !WIFEXITED(status) ? MISHANDLED : WEXITSTATUS(status);
}
