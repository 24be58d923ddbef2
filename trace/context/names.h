/* The names of a trace's tasks and addresses, gathered from its notes as it is read. */
#ifndef FM_TRACE_CONTEXT_NAMES_H
#define FM_TRACE_CONTEXT_NAMES_H

#include "trace/context/notes.h"
#include "trace/context/spaces.h"

/* A thread, while its process has one name. All texts here are untrusted. */
typedef struct {
    uint32_t process, thread;
    char *name;
} fm_traced_task;

/* A function, a variable or a line: an object's own addresses from `start` up to `end`. */
typedef struct {
    uint64_t start, end;
    char *name;
    uint32_t source, line;
} fm_extent;

enum { FM_EXTENT_TYPES = FM_NOTE_LINE + 1 };

typedef struct {
    fm_object_kind kind;
    char *path;
    char *remark; /* NULL, or why some of its addresses have no names */
    FM_LIST(fm_extent) extents[FM_EXTENT_TYPES];
    size_t sorted[FM_EXTENT_TYPES];
} fm_object;

typedef struct {
    char *path;
    const char *name;  /* the end of the path, as the compiler was given it */
    uint64_t checksum; /* by fm_source_read when it was captured, or 0 */
} fm_source_file;

/* Starts zeroed. */
typedef struct {
    FM_LIST(fm_traced_task) tasks;
    FM_LIST(fm_object) objects;
    FM_LIST(fm_source_file) sources;
    char *remark; /* about the whole trace, or NULL */
    fm_spaces spaces;
} fm_names;

void fm_names_release(fm_names *names);

/* Takes the notes of each batch in turn, before its records. */
bool fm_names_read(fm_names *names, const fm_batch *batch, fm_error *error);

/* For a reader that takes each batch in consecutive ranges of records. Reads the notes, and calls
 * `take` for each stretch of the range, with the address spaces as they were during it. */
typedef bool fm_range_taker(void *context, const fm_batch *batch, size_t first, size_t end,
                            fm_error *error);
bool fm_names_follow(fm_names *names, const fm_batch *batch, size_t first, size_t end,
                     fm_range_taker *take, void *context, fm_error *error);

/* These take any number. For one that no note has given, they are NULL, or a task that has no name.
 * The pointers hold until the next batch. */
static inline const fm_traced_task *fm_names_task(const fm_names *names, uint32_t number)
{
    static const fm_traced_task UNKNOWN;
    return number - 1 < names->tasks.count ? &names->tasks.items[number - 1] : &UNKNOWN;
}

static inline fm_object *fm_names_object(const fm_names *names, uint64_t number)
{
    return number - 1 < names->objects.count ? &names->objects.items[number - 1] : NULL;
}

static inline const fm_source_file *fm_names_source(const fm_names *names, uint32_t number)
{
    return number - 1 < names->sources.count ? &names->sources.items[number - 1] : NULL;
}

/* The function, variable or line at one of an object's own addresses, or NULL. */
const fm_extent *fm_object_find(fm_object *object, fm_note_type type, uint64_t address);

/* Reads a source file that is plain and not huge. Returns its text for free(), or NULL. The
 * checksum is its CRC plus 1. */
char *fm_source_read(const char *path, uint64_t *checksum);

#endif
