#include "capture/source.h"

#include <string.h>

#include "capture/links/ethernet.h"
#include "capture/links/serial.h"
#include "capture/links/simulation.h"
#include "capture/links/usb.h"
#include "capture/qemu/user/user.h"
#include "common/bits.h"

static fm_link *open_vm(const fm_capture_source *source, fm_error *error)
{
    return fm_vm_open(&source->vm, error);
}

static fm_link *open_user(const fm_capture_source *source, fm_error *error)
{
    return fm_user_open(&source->vm, error);
}

static fm_link *open_usb(const fm_capture_source *source, fm_error *error)
{
    return fm_usb_open(source->place, error);
}

static fm_link *open_ethernet(const fm_capture_source *source, fm_error *error)
{
    return fm_ethernet_open(source->place, FM_AS_HOST, error);
}

static fm_link *open_pcap(const fm_capture_source *source, fm_error *error)
{
    return fm_pcap_file_open(source->place, error);
}

static fm_link *open_serial(const fm_capture_source *source, fm_error *error)
{
    return fm_serial_open(source->place, error);
}

static fm_link *open_simulation(const fm_capture_source *source, fm_error *error)
{
    if (source->vm.command)
        return fm_simulation_open(source->vm.command, source->vm.output, error);
    fm_error_set(error, "sim: only 'capture' runs a simulation, as -- COMMAND");
    return NULL;
}

static const struct {
    const char *name;
    bool may_have_place, needs_place;
    fm_link *(*open)(const fm_capture_source *source, fm_error *error);
} SOURCES[] = {
    [FM_SOURCE_VM] = {"vm", false, false, open_vm},
    [FM_SOURCE_USB] = {"usb", true, false, open_usb},
    [FM_SOURCE_ETHERNET] = {"eth", true, true, open_ethernet},
    [FM_SOURCE_PCAP] = {"pcap", true, true, open_pcap},
    [FM_SOURCE_USER] = {"user", false, false, open_user},
    [FM_SOURCE_SERIAL] = {"serial", true, true, open_serial},
    [FM_SOURCE_SIMULATION] = {"sim", false, false, open_simulation},
};

bool fm_source_parse(const char *text, fm_capture_source *source, fm_error *error)
{
    size_t length = strcspn(text, ":");
    source->place = text[length] && text[length + 1] ? text + length + 1 : NULL;
    for (source->type = 0; source->type < FM_COUNT(SOURCES); source->type++) {
        const char *name = SOURCES[source->type].name;
        if (strlen(name) == length && strncmp(text, name, length) == 0 &&
            (source->place ? SOURCES[source->type].may_have_place
                           : !SOURCES[source->type].needs_place))
            return true;
    }
    return fm_fail(error,
                   "'%s' is not vm, usb[:SERIAL], eth:IFACE, pcap:FILE, serial:DEVICE, sim or user",
                   text);
}

fm_link *fm_source_open(const fm_capture_source *source, fm_error *error)
{
    return SOURCES[source->type].open(source, error);
}
