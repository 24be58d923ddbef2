/* The notes of a trace with context: the facts from which its tasks and addresses get their names.
 * A note comes no later than the first record that needs it, except for those of JIT code, which
 * come last. Only what some record needs is noted. See docs/reference/file-format.md. */
#ifndef FM_TRACE_CONTEXT_NOTES_H
#define FM_TRACE_CONTEXT_NOTES_H

#include "common/bytes.h"

/* Each is followed by its numbers and its text. Tasks, objects and sources are numbered from 1, in
 * order. The types are stored in files. */
typedef enum {
    FM_NOTE_FUNCTION, /* object, start, length; its name, or none */
    FM_NOTE_VARIABLE, /* object, start, length; its name */
    FM_NOTE_LINE,     /* object, start, length, source, line */
    FM_NOTE_TASK,     /* number, process, thread; the process's name */
    FM_NOTE_OBJECT,   /* number, fm_object_kind; its path, or a name in brackets */
    FM_NOTE_SOURCE,   /* number, CRC plus 1 or else 0, where its short name starts; its path */
    FM_NOTE_REMARK,   /* object, or 0 for all; why some of its addresses have no names */
} fm_note_type;

typedef enum {
    FM_OBJECT_MEMORY, /* a kind of it, such as a stack */
    FM_OBJECT_FILE,   /* one that is mapped as data */
    FM_OBJECT_CODE,   /* a program, a library, the kernel, or what a process compiled for itself */
} fm_object_kind;

enum { FM_NOTE_NUMBERS = 5, FM_NOTE_TEXT_MAX = 8192, FM_NOTE_BYTES_MAX = FM_NOTE_TEXT_MAX + 64 };

typedef struct {
    fm_note_type type;
    uint64_t numbers[FM_NOTE_NUMBERS];
    const char *text; /* may be NULL when it is written */
} fm_note;

/* A text that is too long is cut, and ends in dots. */
void fm_note_encode(fm_bytes *out, const fm_note *note);

/* The note's text points into the bytes. Returns false if they are not a note. */
bool fm_note_decode(fm_bytes *in, fm_note *note);

#endif
