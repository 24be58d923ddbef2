/* Where an input's bytes come from: a file, a pipe, or a folder. A folder's .ftr files
 * follow each other by name. If it has none, its *.trace files are threads, to be read apart. */
#ifndef FM_TRACE_IO_FILES_H
#define FM_TRACE_IO_FILES_H

#include <dirent.h>
#include <limits.h>
#include <stdint.h>

#include "common/error.h"

typedef struct {
    int descriptor;
    int folder;
    struct dirent **parts;
    int part_count, next_part;
    bool threads;          /* the parts are threads, and there is nothing to read here */
    const char *subfolder; /* where the parts are: "" or "trace/" */
    char passed_over[NAME_MAX + 1];
    uint64_t size; /* of all of it; 0 for a pipe */
} fm_files;

/* "-" is standard input. To be closed even if this fails. Errors do not name the path. */
bool fm_files_open(fm_files *files, const char *path, fm_error *error);
void fm_files_close(fm_files *files);

/* Whether the path is a file, or a folder with something to read. */
bool fm_files_exist(const char *path);

/* Gives no bytes only at the end. */
bool fm_files_read(fm_files *files, uint8_t *to, size_t room, size_t *length, fm_error *error);

/* Moves on by up to `length` bytes without reading them, and returns by how many. A pipe cannot. */
size_t fm_files_pass(fm_files *files, size_t length);

bool fm_files_rewind(fm_files *files, fm_error *error);

/* Whether `path` ("-" is standard output) leads to one of them. */
bool fm_files_include(const fm_files *files, const char *path);

/* Whether two paths lead to one file. */
bool fm_is_same_file(const char *path, const char *other_path);

#endif
