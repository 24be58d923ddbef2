/* The libraries that a build can do without. */
#ifndef FM_CAPTURE_ABSENT_H
#define FM_CAPTURE_ABSENT_H

#include "common/error.h"

typedef enum { FM_LIBFTDI, FM_LIBPCAP, FM_ZYDIS, FM_ELFUTILS } fm_optional_library;

/* Fails, with the way out, if this build was made without the library. */
bool fm_built_with(fm_optional_library library, fm_error *error);

#endif
