#include "sim/policies/library.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <fermata/plugin.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include "common/memory.h"

/* Policies and prefetchers both start so. */
typedef struct {
    uint32_t version;
    const char *name;
} definition_start;

bool fm_names_library(const char *name, size_t length)
{
    return memchr(name, '/', length) || memchr(name, '.', length);
}

static bool load(fm_library *self, fm_error *error)
{
    const char *extension = strrchr(basename(self->path), '.');
    if (extension && extension[1] == 'c')
        return fm_fail(error,
                       "%s: this is source; build it with 'cc -O2 -shared -fPIC %s -o mine.so'",
                       self->path, self->path);
    if (!(self->handle = dlopen(self->path, RTLD_NOW | RTLD_LOCAL)))
        return fm_fail(error, "%s", dlerror());
    if (!(self->definition = dlsym(self->handle, self->symbol)))
        return fm_fail(error, "%s: it does not define %s; see <fermata/plugin.h>", self->path,
                       self->symbol);
    definition_start start;
    memcpy(&start, self->definition, sizeof start);
    if (start.version == 0 || start.version > FM_PLUGIN_VERSION)
        return fm_fail(error,
                       "%s: its version is %u, and this release takes 1 to %d; set .version "
                       "to FM_PLUGIN_VERSION",
                       self->path, start.version, FM_PLUGIN_VERSION);
    const char *name = start.name && start.name[0] ? start.name : basename(self->path);
    int length = name == start.name ? INT_MAX : (int)strcspn(name, ".");
    snprintf(self->name, sizeof self->name, "%.*s", length, name);
    for (char *at = self->name; *at; at++)
        if (*at < ' ' || *at > '~')
            *at = '?';
    return true;
}

fm_library *fm_library_new(const char *path, size_t length, const char *symbol, fm_error *error)
{
    fm_library *self = fm_allocate(1, sizeof *self, error);
    if (!self)
        return NULL;
    /* Without a slash, the loader would search the system's folders. */
    snprintf(self->path, sizeof self->path, "%s%.*s", memchr(path, '/', length) ? "" : "./",
             (int)length, path);
    self->symbol = symbol;
    if (load(self, error))
        return self;
    fm_library_free(self);
    return NULL;
}

void fm_library_free(fm_library *self)
{
    if (self && self->handle)
        dlclose(self->handle);
    free(self);
}

typedef struct {
    char text[32];
} descriptor_path;

static descriptor_path path_of(int file)
{
    descriptor_path path;
    snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", file);
    return path;
}

/* The loader shares one file among all who open it, so a copy has to be another file. The first
 * cache gets the original, which a debugger can find. */
const void *fm_library_copy_for_cache(fm_library *self, fm_library_copy *copy, fm_error *error)
{
    if (!atomic_exchange(&self->in_use, true))
        return self->definition;
    int original = open(self->path, O_RDONLY | O_CLOEXEC);
    copy->file = original >= 0 ? memfd_create(self->name, MFD_CLOEXEC) : -1;
    ssize_t moved = copy->file >= 0 ? 1 : -1;
    while (moved > 0)
        moved = sendfile(copy->file, original, NULL, INT_MAX);
    const char *cause = strerror(errno);
    close(original);
    if (moved == 0)
        copy->handle = dlopen(path_of(copy->file).text, RTLD_NOW | RTLD_LOCAL);
    const void *definition = copy->handle ? dlsym(copy->handle, self->symbol) : NULL;
    if (!definition)
        fm_error_set(error, "cannot load a copy for another cache: %s", moved ? cause : dlerror());
    if (!copy->handle)
        close(copy->file);
    return definition;
}

/* C++ code may stay loaded. Its name must then not come round again, so its file stays open. */
void fm_library_copy_release(fm_library_copy *copy)
{
    if (!copy->handle)
        return;
    dlclose(copy->handle);
    if (!dlopen(path_of(copy->file).text, RTLD_NOW | RTLD_NOLOAD))
        close(copy->file);
}
