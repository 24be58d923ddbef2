/* One cache's instances of a policy and a prefetcher that are written against the public header.
 * What they answer is checked, since they may be anyone's. */
#ifndef FM_SIM_CACHE_PLUGINS_H
#define FM_SIM_CACHE_PLUGINS_H

#include "sim/cache/tag_store.h"
#include "sim/prefetchers/prefetcher.h"

/* Starts zeroed. */
typedef struct {
    fm_cache_shape shape;
    const fm_replacement_policy *policy; /* or NULL */
    const fm_prefetcher *prefetcher;     /* likewise */
    struct fm_plugin_instance {
        const char *name; /* for errors */
        void *state;
        fm_library_copy copy;
    } of_policy, of_prefetcher;
    fm_error failure; /* the first wrong answer */
} fm_plugins;

/* They are to be released even if this fails. */
bool fm_plugins_init(fm_plugins *plugins, fm_cache_shape shape, const fm_policy *policy,
                     const fm_prefetcher_choice *prefetcher, fm_error *error);
void fm_plugins_release(fm_plugins *plugins);

/* As fm_tag_store_fill, but FM_NO_FRAME is a bypass. */
size_t fm_plugins_fill(fm_plugins *plugins, fm_tag_store *store, const fm_request *request,
                       uint64_t *victim);

/* Gives the lines to prefetch after a reference, and returns their number. */
uint32_t fm_plugins_observe(fm_plugins *plugins, const fm_request *request, bool hit,
                            uint64_t lines[FM_PREFETCHES_MAX]);

#endif
