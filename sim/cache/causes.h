/* Why a cache misses, from a fully associative shadow cache and a record of every line that it has
 * seen. `blocks` has a bit for each sub-block of the line that is meant. */
#ifndef FM_SIM_CACHE_CAUSES_H
#define FM_SIM_CACHE_CAUSES_H

#include "sim/cache/tag_store.h"

typedef enum { FM_COMPULSORY, FM_CAPACITY, FM_CONFLICT, FM_COHERENCE, FM_CAUSE_COUNT } fm_cause;

typedef struct {
    fm_tag_store shadow;
    uint32_t *valid; /* the sub-blocks in each of its frames */
    fm_map seen;     /* the sub-blocks ever referred to, and a bit for a line lost to another CPU */
} fm_causes;

/* The cause of a miss of the sub-blocks, and that of a miss of the whole line. */
typedef struct {
    fm_cause blocks, line;
} fm_miss_causes;

/* The causes are to be released even if this fails. */
bool fm_causes_init(fm_causes *causes, fm_geometry geometry, const fm_policy *policy, uint32_t seed,
                    fm_error *error);
void fm_causes_release(fm_causes *causes);
double fm_causes_memory(fm_geometry geometry);
bool fm_causes_check(const fm_causes *causes, fm_error *error);

/* Follows every reference. The verdict means something only if the cache has missed. */
fm_miss_causes fm_causes_refer(fm_causes *causes, uint64_t line, uint32_t blocks, bool allocates,
                               bool missed);

/* The line was invalidated; `taken` if the cache had it, and another CPU did that. */
void fm_causes_drop(fm_causes *causes, uint64_t line, bool taken);
void fm_causes_drop_all(fm_causes *causes);

/* The next miss of these sub-blocks will be compulsory again. */
void fm_causes_forget(fm_causes *causes, uint64_t line, uint32_t blocks);

#endif
