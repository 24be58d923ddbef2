/* What a capture listens to, as the user names it. */
#ifndef FM_CAPTURE_SOURCE_H
#define FM_CAPTURE_SOURCE_H

#include "capture/capture.h"
#include "capture/qemu/machine/vm.h"

typedef enum {
    FM_SOURCE_VM,
    FM_SOURCE_USB,
    FM_SOURCE_ETHERNET,
    FM_SOURCE_PCAP,
    FM_SOURCE_USER,
    FM_SOURCE_SERIAL,
    FM_SOURCE_SIMULATION
} fm_source_type;

typedef struct {
    fm_source_type type;
    const char *place; /* serial number (or NULL), interface, device or file */
    fm_vm_options vm;  /* also for a single program; a simulation has its command and output */
} fm_capture_source;

static inline bool fm_source_is_emulated(const fm_capture_source *source)
{
    return source->type == FM_SOURCE_VM || source->type == FM_SOURCE_USER;
}

/* Reads what --source takes, and keeps pointing at the text. */
bool fm_source_parse(const char *text, fm_capture_source *source, fm_error *error);

fm_link *fm_source_open(const fm_capture_source *source, fm_error *error);

#endif
