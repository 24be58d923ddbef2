/* What a capture listens to, as the user names it, and a whole capture from it. */
#ifndef FM_CAPTURE_SOURCE_H
#define FM_CAPTURE_SOURCE_H

#include "capture/capture.h"
#include "capture/vm/vm.h"

typedef enum { FM_SOURCE_VM, FM_SOURCE_USB, FM_SOURCE_ETHERNET, FM_SOURCE_PCAP } fm_source_type;

typedef struct {
    fm_source_type type;
    const char *place; /* serial number (or NULL), interface or file */
    fm_vm_options vm;
} fm_capture_source;

/* Reads "vm", "usb[:SERIAL]", "eth:IFACE" or "pcap:FILE". The source keeps pointing at the text. */
bool fm_source_parse(const char *text, fm_capture_source *source, fm_error *error);

fm_link *fm_source_open(const fm_capture_source *source, fm_error *error);

typedef struct {
    fm_capture_source source;
    fm_store_options store;
    fm_capture_options capture;
} fm_capture_plan;

/* Opens the store and the source, captures, and closes them. */
bool fm_capture(const fm_capture_plan *plan, fm_capture_status *status,
                fm_workload_result *workload, fm_error *error);

#endif
