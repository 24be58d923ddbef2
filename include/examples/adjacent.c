/* A prefetcher as a plug-in: a miss also fetches the other line of its aligned pair.
 *
 *     cc -O2 -shared -fPIC adjacent.c -o adjacent.so
 *     fermata sim run.ftr --prefetch ./adjacent.so
 */
#include <fermata/plugin.h>

static uint32_t observe(void *self, const fm_request *request, bool hit, uint64_t *lines)
{
    (void)self;
    lines[0] = request->line ^ 1;
    return hit ? 0 : 1;
}

const fm_prefetcher fermata_prefetcher = {
    .version = FM_PLUGIN_VERSION, .name = "adjacent", .observe = observe};
