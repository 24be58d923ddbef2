/* The bytes of a file or pipe, with any compression and archive around them taken off. */
#ifndef FM_TRACE_IO_INPUT_H
#define FM_TRACE_IO_INPUT_H

#include <stddef.h>
#include <stdint.h>

#include "common/error.h"

typedef struct fm_input fm_input;

/* Takes what fm_files_open does. Of an archive, the bytes are those of its first file. */
fm_input *fm_input_open(const char *path, fm_error *error);
void fm_input_close(fm_input *input);

/* A folder of threads has no bytes of its own; any other input has no threads. A thread's input
 * counts toward the folder's progress, and is closed before it. */
size_t fm_input_thread_count(const fm_input *input);
fm_input *fm_input_open_thread(fm_input *folder, size_t index, fm_error *error);

/* Shows the next bytes without using them up: at least `wanted`, unless the input ends first.
 * They stay in place until the next peek. */
bool fm_input_peek(fm_input *input, size_t wanted, const uint8_t **bytes, size_t *length,
                   fm_error *error);

/* Uses up bytes that the last peek showed. */
void fm_input_skip(fm_input *input, size_t length);

/* Uses up the next bytes, and copies them to `to`. With NULL there, a plain file's are not even
 * read. *taken is less than `length` only at the end. From now on a peek reads little ahead. */
bool fm_input_take(fm_input *input, uint8_t *to, size_t length, size_t *taken, fm_error *error);

/* After the last byte: fails if the archive has further files, which would go unread. */
bool fm_input_check_end(fm_input *input, fm_error *error);

/* For a format that is itself an archive: the present file's name ("" outside an archive), a move
 * to the next file if there is one, and a return to the first, which a pipe cannot do. */
const char *fm_input_member(const fm_input *input);
bool fm_input_next_member(fm_input *input, bool *found, fm_error *error);
bool fm_input_rewind(fm_input *input, fm_error *error);

/* Bytes used up, counted after decompression. */
uint64_t fm_input_offset(const fm_input *input);

/* The share of the file read so far, or a negative number for a pipe. */
double fm_input_progress(const fm_input *input);

const char *fm_input_name(const fm_input *input);

/* Whether `path` ("-" is standard output) leads to the file being read. */
bool fm_input_is_file(const fm_input *input, const char *path);

/* A file of the folder that looks like a part but is not read, or "". */
const char *fm_input_passed_over(const fm_input *input);

#endif
