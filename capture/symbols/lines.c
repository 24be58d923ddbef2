/* The source line of an address, from a binary's debug information. */
#include <dwarf.h>
#include <stdlib.h>

#include "capture/symbols/elf.h"
#include "common/bits.h"

static int by_start(const void *one, const void *other)
{
    return fm_compare(((const fm_unit_range *)one)->start, ((const fm_unit_range *)other)->start);
}

/* elfutils's own search needs an index, which Clang does not write. Code that the linker has thrown
 * away keeps a range that starts at 0. */
static void read_units(fm_binary *self)
{
    Dwarf *debug = dwfl_module_getdwarf(self->module, &self->debug_bias);
    Dwarf_Die unit;
    self->has_read_units = true;
    for (Dwarf_CU *at = NULL;
         debug && dwarf_get_units(debug, at, &at, NULL, NULL, &unit, NULL) == 0;) {
        Dwarf_Addr base;
        Dwarf_Addr start;
        Dwarf_Addr end;
        for (ptrdiff_t next = 0; (next = dwarf_ranges(&unit, next, &base, &start, &end)) > 0;) {
            fm_unit_range *range = start ? fm_list_add(&self->units, &(fm_error){""}) : NULL;
            if (range)
                *range = (fm_unit_range){start, end, unit};
        }
    }
    if (self->units.count)
        qsort(self->units.items, self->units.count, sizeof *self->units.items, by_start);
}

static int has_address(const void *address, const void *range)
{
    uint64_t wanted = *(const uint64_t *)address;
    const fm_unit_range *unit = range;
    return (wanted >= unit->end) - (wanted < unit->start);
}

static Dwarf_Addr address_of(Dwarf_Lines *rows, size_t index)
{
    Dwarf_Addr address = 0;
    dwarf_lineaddr(dwarf_onesrcline(rows, index), &address);
    return address;
}

bool fm_binary_find_line(fm_binary *binary, uint64_t address, fm_source_line *line)
{
    if (!binary->has_read_units)
        read_units(binary);
    address -= binary->debug_bias;
    fm_unit_range *range = binary->units.count
                               ? bsearch(&address, binary->units.items, binary->units.count,
                                         sizeof *range, has_address)
                               : NULL;
    Dwarf_Lines *rows;
    size_t count;
    if (!range || dwarf_getsrclines(&range->unit, &rows, &count) != 0)
        return false;
    size_t next = 0;
    for (size_t high = count; next < high;) {
        size_t middle = (next + high) / 2;
        if (address_of(rows, middle) <= address)
            next = middle + 1;
        else
            high = middle;
    }
    Dwarf_Line *row = next > 0 && next < count ? dwarf_onesrcline(rows, next - 1) : NULL;
    bool is_end = true;
    int number = 0;
    if (!row || dwarf_lineendsequence(row, &is_end) != 0 || is_end ||
        dwarf_lineno(row, &number) != 0 || number <= 0)
        return false;
    Dwarf_Attribute folder;
    *line = (fm_source_line){
        address_of(rows, next - 1) + binary->debug_bias,
        address_of(rows, next) + binary->debug_bias, dwarf_linesrc(row, NULL, NULL),
        dwarf_formstring(dwarf_attr(&range->unit, DW_AT_comp_dir, &folder)), (unsigned)number};
    return line->path;
}
