/* Stands in for the code that needs a library which the build did not find. */
#include "capture/absent.h"

#include <unistd.h>

#include "capture/context/instructions.h"
#include "capture/links/ethernet.h"
#include "capture/links/usb.h"
#include "capture/symbols/binary.h"
#include "capture/trap/code.h"

enum {
    ABSENT = 0
#ifdef WITHOUT_libftdi1
             | 1 << FM_LIBFTDI
#endif
#ifdef WITHOUT_libpcap
             | 1 << FM_LIBPCAP
#endif
#ifdef WITHOUT_Zydis
             | 1 << FM_ZYDIS
#endif
#ifdef WITHOUT_libdw
             | 1 << FM_ELFUTILS
#endif
};

bool fm_built_with(fm_optional_library library, fm_error *error)
{
    static const char *const NAMES[] = {[FM_LIBFTDI] = "libftdi1",
                                        [FM_LIBPCAP] = "libpcap",
                                        [FM_ZYDIS] = "Zydis 4",
                                        [FM_ELFUTILS] = "libdw, of elfutils"};
    return !(ABSENT >> library & 1) ||
           fm_fail(error,
                   "this fermata was built without %s; install it with its headers, and run "
                   "'make' again",
                   NAMES[library]);
}

#ifdef WITHOUT_libftdi1
bool fm_usb_list_devices(fm_usb_list *list, fm_error *error)
{
    (void)list;
    return fm_built_with(FM_LIBFTDI, error);
}

fm_link *fm_usb_open(const char *serial, fm_error *error)
{
    (void)serial;
    fm_built_with(FM_LIBFTDI, error);
    return NULL;
}
#endif

#ifdef WITHOUT_libpcap
fm_link *fm_ethernet_open(const char *interface, fm_link_role role, fm_error *error)
{
    (void)role;
    return fm_pcap_file_open(interface, error);
}

fm_link *fm_pcap_file_open(const char *path, fm_error *error)
{
    (void)path;
    fm_built_with(FM_LIBPCAP, error);
    return NULL;
}
#endif

#ifdef WITHOUT_Zydis
const fm_code *fm_code_of(fm_code **list, const char *path, fm_error *error)
{
    (void)list, (void)path;
    fm_built_with(FM_ZYDIS, error);
    return NULL;
}

void fm_code_free_all(fm_code *list)
{
    (void)list;
}
#endif

#ifdef WITHOUT_Zydis
fm_instruction fm_decode_instruction(uint64_t address, const uint8_t *bytes, size_t length)
{
    (void)bytes, (void)length;
    return (fm_instruction){.address = address};
}
#endif

/* Since no binary opens, only the first two of these are ever called. */
#ifdef WITHOUT_libdw
fm_binary *fm_binary_open(int file, const char *path, fm_error *error)
{
    (void)path;
    close(file);
    fm_built_with(FM_ELFUTILS, error);
    return NULL;
}

void fm_binary_close(fm_binary *binary)
{
    (void)binary;
}

bool fm_binary_place(const fm_binary *binary, uint64_t offset, uint64_t address, fm_area *area)
{
    (void)binary, (void)offset, (void)address, (void)area;
    return false;
}

void fm_binary_span(const fm_binary *binary, fm_area *area)
{
    (void)binary, (void)area;
}

uint64_t fm_binary_zeroed_start(const fm_binary *binary)
{
    (void)binary;
    return 0;
}

bool fm_binary_read_symbols(fm_binary *binary, fm_symbols *functions, fm_symbols *variables,
                            bool *stripped, fm_error *error)
{
    (void)binary, (void)functions, (void)variables;
    *stripped = true;
    return fm_built_with(FM_ELFUTILS, error);
}

bool fm_binary_find_line(fm_binary *binary, uint64_t address, fm_source_line *line)
{
    (void)binary, (void)address, (void)line;
    return false;
}

char *fm_demangle(const char *symbol, bool is_variable)
{
    (void)symbol, (void)is_variable;
    return NULL;
}
#endif
