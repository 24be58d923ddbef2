/* A program or a library, as elfutils reads it. Addresses are those in the file. */
#ifndef FM_CAPTURE_SYMBOLS_BINARY_H
#define FM_CAPTURE_SYMBOLS_BINARY_H

#include "capture/symbols/table.h"
#include "trace/batch.h"

typedef struct fm_binary fm_binary;

/* `file` is a descriptor for a copy that will not change, which this takes over. Debug information
 * is also sought by build identifier and beside `path`, but never over the network. */
fm_binary *fm_binary_open(int file, const char *path, fm_error *error);
void fm_binary_close(fm_binary *binary);

/* Where the whole file lies, if this offset of its code is at that virtual address. Returns false
 * if no code is at the offset. */
bool fm_binary_place(const fm_binary *binary, uint64_t offset, uint64_t address, fm_area *area);

/* Sets an area's start and end to those of the whole file, by its bias. */
void fm_binary_span(const fm_binary *binary, fm_area *area);

/* Where the zeroed variables start, which no file backs. */
uint64_t fm_binary_zeroed_start(const fm_binary *binary);

/* Fills and settles both tables. A function that has no symbol is found by its entry for unwinding,
 * and has no name. *stripped says that the file has lost the symbols that it does not export. */
bool fm_binary_read_symbols(fm_binary *binary, fm_symbols *functions, fm_symbols *variables,
                            bool *stripped, fm_error *error);

typedef struct {
    uint64_t start, end;
    const char *path, *folder; /* the second is where it was compiled, or NULL */
    unsigned number;
} fm_source_line;

/* Returns false if the address has no line. The texts last as long as the binary. */
bool fm_binary_find_line(fm_binary *binary, uint64_t address, fm_source_line *line);

/* A symbol's name as its programmer wrote it, for free(); NULL if there is no memory. */
char *fm_demangle(const char *symbol, bool is_variable);

#endif
