/* What binary.c and lines.c both know of a binary. */
#ifndef FM_CAPTURE_SYMBOLS_ELF_H
#define FM_CAPTURE_SYMBOLS_ELF_H

#include <elfutils/libdwfl.h>

#include "capture/symbols/binary.h"

/* Some code of one compilation unit. */
typedef struct {
    uint64_t start, end;
    Dwarf_Die unit;
} fm_unit_range;

struct fm_binary {
    Dwfl *session;
    Dwfl_Module *module;
    Elf *elf;
    FM_LIST(GElf_Phdr) segments; /* those that are loaded, in order */
    bool has_read_units;
    Dwarf_Addr debug_bias;
    FM_LIST(fm_unit_range) units; /* in order */
};

#endif
