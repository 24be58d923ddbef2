/* The objects that a capture has met, with their symbols. It notes an object in the trace when that
 * is first mapped, and a function, a line or a variable when a record first touches it. */
#ifndef FM_CAPTURE_CONTEXT_CATALOG_H
#define FM_CAPTURE_CONTEXT_CATALOG_H

#include "capture/context/draft.h"
#include "capture/symbols/binary.h"
#include "capture/symbols/listings.h"
#include "common/map.h"

typedef struct {
    fm_object_kind kind;
    char *path;
    uint64_t modified; /* a file's mtime */
    fm_binary *binary; /* NULL if it has none, or that could not be read */
    char *listing;     /* or else the text that its symbols came as */
    uint32_t compiler; /* for JIT code: the process, whose perf map is read at the end */
    bool has_symbols;  /* the two tables have been filled */
    fm_symbols functions, variables;
    const fm_symbol *last_variable;
    fm_map pcs, lines; /* those that have been seen, and the starts of those that are noted */
} fm_entry;

/* Starts zeroed, but for `draft`. */
typedef struct {
    fm_draft *draft;
    FM_LIST(fm_entry) entries; /* by object, from 1 */
    fm_map objects;            /* by a hash of kind, path and version */
    fm_map sources;            /* by a hash of the path and its binary's date */
} fm_catalog;

void fm_catalog_release(fm_catalog *catalog);

/* The pointer holds until another object is added. */
static inline fm_entry *fm_catalog_entry(const fm_catalog *catalog, uint32_t object)
{
    return &catalog->entries.items[object - 1];
}

/* Each of these four gives an object's number, or 0 and an error. The first is for one that has no
 * symbols. */
uint32_t fm_catalog_plain(fm_catalog *catalog, fm_object_kind kind, const char *name,
                          fm_error *error);

/* A file of the host's that had this size, and was mapped as code at this date. If it is no longer
 * that file, or cannot be read, the object has a remark in place of symbols. */
uint32_t fm_catalog_binary(fm_catalog *catalog, const char *path, uint64_t size, uint64_t date,
                           fm_error *error);

/* A new object for the code that a process makes for itself. */
uint32_t fm_catalog_jit(fm_catalog *catalog, uint32_t process, fm_error *error);

uint32_t fm_catalog_kernel(fm_catalog *catalog, int symbols, fm_kernel_layout *layout,
                           fm_error *error);

bool fm_catalog_remark(fm_catalog *catalog, uint32_t object, const char *text, fm_error *error);

/* These take one of an object's own addresses that a record has. */
bool fm_catalog_note_new_pc(fm_catalog *catalog, uint32_t object, uint64_t address,
                            fm_error *error);
bool fm_catalog_note_variable(fm_catalog *catalog, uint32_t object, uint64_t address,
                              fm_error *error);

/* Notes the names of JIT code, from the perf maps that have been written since `date`. */
bool fm_catalog_finish(fm_catalog *catalog, uint64_t date, fm_error *error);

#endif
