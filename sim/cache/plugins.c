#include "sim/cache/plugins.h"

#include <inttypes.h>

typedef struct fm_plugin_instance instance;

static const void *load(instance *self, const void *definition, const char *name,
                        fm_library *library, fm_error *error)
{
    self->name = library ? library->path : name;
    if (library && !(definition = fm_library_copy_for_cache(library, &self->copy, error)))
        fm_error_locate(error, "%s", self->name);
    return definition;
}

static bool start(instance *self, void *(*open)(const fm_cache_shape *cache, fm_error *error),
                  const fm_cache_shape *shape, fm_error *error)
{
    fm_error_set(error, "its open function returned NULL");
    if (open && !(self->state = open(shape, error))) {
        error->message[sizeof error->message - 1] = '\0';
        return fm_fail_at(error, "%s", self->name);
    }
    error->message[0] = '\0';
    return true;
}

bool fm_plugins_init(fm_plugins *self, fm_cache_shape shape, const fm_policy *policy,
                     const fm_prefetcher_choice *prefetcher, fm_error *error)
{
    self->shape = shape;
    if (policy->plugin && (!(self->policy = load(&self->of_policy, policy->plugin, policy->name,
                                                 policy->library, error)) ||
                           !start(&self->of_policy, self->policy->open, &self->shape, error)))
        return false;
    return !prefetcher->plugin ||
           ((self->prefetcher = load(&self->of_prefetcher, prefetcher->plugin, prefetcher->name,
                                     prefetcher->library, error)) &&
            start(&self->of_prefetcher, self->prefetcher->open, &self->shape, error));
}

void fm_plugins_release(fm_plugins *self)
{
    if (self->policy && self->policy->close && (self->of_policy.state || !self->policy->open))
        self->policy->close(self->of_policy.state);
    if (self->prefetcher && self->prefetcher->close &&
        (self->of_prefetcher.state || !self->prefetcher->open))
        self->prefetcher->close(self->of_prefetcher.state);
    fm_library_copy_release(&self->of_policy.copy);
    fm_library_copy_release(&self->of_prefetcher.copy);
}

__attribute__((cold)) static void refuse_way(fm_plugins *self, const fm_request *request,
                                             uint32_t way)
{
    if (self->failure.message[0])
        return;
    if (way == FM_BYPASS)
        fm_error_set(&self->failure,
                     "%s: find_victim returned FM_BYPASS, which an inclusive cache "
                     "cannot do; heed may_bypass",
                     self->of_policy.name);
    else
        fm_error_set(&self->failure,
                     "%s: find_victim returned way %u for set %" PRIu64
                     ", but the ways are 0 to %u, or FM_BYPASS",
                     self->of_policy.name, way, request->set, self->shape.ways - 1);
}

size_t fm_plugins_fill(fm_plugins *self, fm_tag_store *store, const fm_request *request,
                       uint64_t *victim)
{
    const fm_replacement_policy *policy = self->policy;
    uint32_t way =
        policy->chooses_empty_ways ? store->ways : fm_tag_store_empty_way(store, request->set);
    if (way == store->ways)
        way = policy->find_victim(self->of_policy.state, request,
                                  store->tags + request->set * store->ways);
    if (way >= store->ways) {
        if (way != FM_BYPASS || !self->shape.may_bypass)
            refuse_way(self, request, way);
        return FM_NO_FRAME;
    }
    if (policy->insert)
        policy->insert(self->of_policy.state, request, way);
    return fm_tag_store_put(store, request->set, way, request->line, victim);
}

uint32_t fm_plugins_observe(fm_plugins *self, const fm_request *request, bool hit,
                            uint64_t lines[FM_PREFETCHES_MAX])
{
    uint32_t count = self->prefetcher->observe(self->of_prefetcher.state, request, hit, lines);
    if (count <= FM_PREFETCHES_MAX)
        return count;
    if (!self->failure.message[0])
        fm_error_set(&self->failure, "%s: observe returned %u lines, but the most is %d",
                     self->of_prefetcher.name, count, FM_PREFETCHES_MAX);
    return 0;
}
