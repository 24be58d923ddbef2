/* An object's functions, or its variables, by address. */
#ifndef FM_CAPTURE_SYMBOLS_TABLE_H
#define FM_CAPTURE_SYMBOLS_TABLE_H

#include "common/list.h"

typedef struct {
    uint64_t start, end;
    const char *name; /* lasts as long as the table; NULL if it has none */
    bool is_local;
    bool noted; /* the trace has it */
} fm_symbol;

/* Starts zeroed. Its items are for free(). */
typedef FM_LIST(fm_symbol) fm_symbols;

bool fm_symbols_add(fm_symbols *symbols, fm_symbol symbol, fm_error *error);

/* Comes after the last is added, and leaves them in order and apart. Of several names for one
 * address, the plainest stays. If they are `rivals`, as when a JIT compiler has used an address
 * twice, then none can be trusted and all go. */
void fm_symbols_settle(fm_symbols *symbols, bool rivals);

/* How many start at or below the address. */
size_t fm_symbols_up_to(const fm_symbols *symbols, uint64_t address);

/* The one that has the address, or NULL. */
fm_symbol *fm_symbols_find(const fm_symbols *symbols, uint64_t address);

#endif
