/* Libraries that are loaded only by the runs that use them. With all that they bring along,
 * libarchive, libpcap and libusb take longer to load than a short trace takes to simulate. */
#ifndef FM_COMMON_LATE_H
#define FM_COMMON_LATE_H

#include <dlfcn.h>

#include "common/error.h"

typedef enum {
    FM_LIBARCHIVE,
    FM_LIBPCAP,
    FM_LIBFTDI /* with libusb */,
    FM_LIBZYDIS
} fm_late_library;

/* It stays loaded, and loading it again costs next to nothing. */
bool fm_late_load(fm_late_library library, fm_error *error);

/* A function of a library that has been loaded. */
#define FM_LATE(function) ((__typeof__(function) *)dlsym(RTLD_DEFAULT, #function))

#endif
