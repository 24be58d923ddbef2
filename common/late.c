#include "common/late.h"

static const struct {
    const char *file, *package;
} LIBRARIES[] = {
    [FM_LIBARCHIVE] = {"libarchive.so.13", "libarchive13"},
    [FM_LIBPCAP] = {"libpcap.so.0.8", "libpcap0.8"},
    [FM_LIBFTDI] = {"libftdi1.so.2", "libftdi1-2"},
    [FM_LIBZYDIS] = {"libZydis.so.4.0", "libzydis4.0"},
};

bool fm_late_load(fm_late_library library, fm_error *error)
{
    return dlopen(LIBRARIES[library].file, RTLD_LAZY | RTLD_GLOBAL) ||
           fm_fail(error, "%s; install the package %s", dlerror(), LIBRARIES[library].package);
}
