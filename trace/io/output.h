/* Bytes to a file or pipe, compressed if the name ends in a compressor's extension. */
#ifndef FM_TRACE_IO_OUTPUT_H
#define FM_TRACE_IO_OUTPUT_H

#include <stddef.h>
#include <stdint.h>

#include "common/error.h"

typedef struct fm_output fm_output;

typedef enum {
    /* The name shows the old file or the whole new one, never a part. */
    FM_OUTPUT_ATOMIC,
    /* Each write goes straight to the file, for data that cannot be made again. An old file
     * stays as it was until the first write. */
    FM_OUTPUT_IN_PLACE,
} fm_output_mode;

/* "-", or another name of the same file or pipe. */
bool fm_output_is_standard(const char *path);

fm_output *fm_output_open(const char *path, fm_output_mode mode, fm_error *error);

/* Before the first write: has xz take its fast level. */
void fm_output_compress_lightly(fm_output *output);

bool fm_output_write(fm_output *output, const void *bytes, size_t length, fm_error *error);

/* Whether an atomic output is a plain file, and no pipe or device. */
bool fm_output_is_file(const fm_output *output);

/* Writes over the first bytes. Only a plain file that is not compressed allows that. */
bool fm_output_rewrite_start(fm_output *output, const void *bytes, size_t length, fm_error *error);

/* Keeps what is written in memory, so that closing the output leaves the file as it was. */
bool fm_output_hold(fm_output *output, fm_error *error);

/* Any thread may call this. What was held goes to the file with the next write or the commit. */
void fm_output_release(fm_output *output);

/* Whether the first write to the file will overwrite something. */
bool fm_output_overwrites(const fm_output *output);

/* Ends the output. Without this, closing an atomic output discards it. */
bool fm_output_commit(fm_output *output, fm_error *error);
void fm_output_close(fm_output *output);

/* Bytes written so far, before any compression. Any thread may ask. */
uint64_t fm_output_size(const fm_output *output);

const char *fm_output_name(const fm_output *output);

/* The length of the path without a compressor's extension. */
size_t fm_output_stem_length(const char *path);

#endif
