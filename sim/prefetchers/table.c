/* The table of prefetchers. */
#include <string.h>

#include "sim/prefetchers/prefetcher.h"

static const fm_prefetcher *const PREFETCHERS[] = {&fm_prefetcher_next_line, &fm_prefetcher_stride,
                                                   &fm_prefetcher_stream};

bool fm_prefetcher_load(const char *name, fm_prefetcher_choice *choice, fm_error *error)
{
    for (size_t i = 0; i < FM_COUNT(PREFETCHERS); i++) {
        if (strcasecmp(name, PREFETCHERS[i]->name) == 0) {
            *choice = (fm_prefetcher_choice){PREFETCHERS[i]->name, PREFETCHERS[i], NULL};
            return true;
        }
    }
    if (!fm_names_library(name, strlen(name)))
        return fm_fail(
            error,
            "there is no prefetcher '%s'; give next-line, stride, stream, or a plug-in's file",
            name);
    fm_library *library = fm_library_new(name, strlen(name), "fermata_prefetcher", error);
    if (!library)
        return false;
    *choice = (fm_prefetcher_choice){library->name, library->definition, library};
    return choice->plugin->observe || fm_fail(error, "%s: it has no observe", library->path);
}
