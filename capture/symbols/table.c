#include "capture/symbols/table.h"

#include <stdlib.h>
#include <string.h>

#include "common/bits.h"

bool fm_symbols_add(fm_symbols *symbols, fm_symbol symbol, fm_error *error)
{
    fm_symbol *added = fm_list_add(symbols, error);
    if (added)
        *added = symbol;
    return added;
}

/* So malloc comes before __libc_malloc. */
static int by_start_and_plainness(const void *one, const void *other)
{
    const fm_symbol *a = one;
    const fm_symbol *b = other;
    if (a->start != b->start || !a->name || !b->name)
        return fm_compare(a->start, b->start);
    int order = fm_compare(strspn(a->name, "_"), strspn(b->name, "_"));
    order = order ? order : fm_compare(a->is_local, b->is_local);
    order = order ? order : fm_compare(strlen(a->name), strlen(b->name));
    return order ? order : strcmp(a->name, b->name);
}

/* Empties every symbol that overlaps one of another name. */
static void strike_rivals(fm_symbols *symbols)
{
    fm_symbol *all = symbols->items;
    for (size_t first = 0, end; first < symbols->count; first = end) {
        uint64_t reach = all[first].end;
        bool agree = true;
        for (end = first + 1; end < symbols->count && all[end].start < reach; end++) {
            reach = FM_MAX(reach, all[end].end);
            agree &= strcmp(all[end].name, all[first].name) == 0;
        }
        for (size_t i = first; !agree && i < end; i++)
            all[i].end = all[i].start;
    }
}

void fm_symbols_settle(fm_symbols *symbols, bool rivals)
{
    fm_symbol *all = symbols->items;
    if (symbols->count == 0)
        return;
    qsort(all, symbols->count, sizeof *all, by_start_and_plainness);
    if (rivals)
        strike_rivals(symbols);
    size_t kept = 0;
    for (size_t i = 0; i < symbols->count; i++) {
        if (kept > 0)
            all[i].start = FM_MAX(all[i].start, all[kept - 1].end);
        if (all[i].start < all[i].end)
            all[kept++] = all[i];
    }
    symbols->count = kept;
}

size_t fm_symbols_up_to(const fm_symbols *symbols, uint64_t address)
{
    size_t low = 0;
    for (size_t high = symbols->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (symbols->items[middle].start <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

fm_symbol *fm_symbols_find(const fm_symbols *symbols, uint64_t address)
{
    size_t count = fm_symbols_up_to(symbols, address);
    return count > 0 && address < symbols->items[count - 1].end ? &symbols->items[count - 1] : NULL;
}
