/* A user's shared object, with a policy or a prefetcher in it. */
#ifndef FM_SIM_POLICIES_LIBRARY_H
#define FM_SIM_POLICIES_LIBRARY_H

#include <stdatomic.h>

#include "common/error.h"

typedef struct {
    char path[1024];
    char name[64];      /* the plug-in's own, or else its file's */
    const char *symbol; /* what it must define */
    void *handle;
    const void *definition;
    atomic_bool in_use; /* some cache has had this copy, and its variables are no longer fresh */
} fm_library;

/* A cache's copy of a library. Starts zeroed. */
typedef struct {
    void *handle; /* NULL if it is the library's own */
    int file;
} fm_library_copy;

/* Whether a name among the policies or prefetchers is that of a file. */
bool fm_names_library(const char *name, size_t length);

/* Loads the file, and checks its version. The library is for fm_library_free. */
fm_library *fm_library_new(const char *path, size_t length, const char *symbol, fm_error *error);
void fm_library_free(fm_library *library);

/* Gives the definition in a copy whose global variables are its own, or NULL. The copy is to be
 * released even then. */
const void *fm_library_copy_for_cache(fm_library *library, fm_library_copy *copy, fm_error *error);
void fm_library_copy_release(fm_library_copy *copy);

#endif
