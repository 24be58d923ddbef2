/* A cache as users write it. */
#ifndef FM_SIM_CACHE_LEVEL_TEXT_H
#define FM_SIM_CACHE_LEVEL_TEXT_H

#include "sim/cache/cache.h"

/* SIZE:LINE:WAYS, of any whole number of sets; the ways may be "full". */
bool fm_shape_parse(const char *text, fm_geometry *geometry, fm_error *error);

/* The same, and then any of :POLICY, :write-through, :no-allocate, :inclusive and :exclusive. Takes
 * a zeroed level. */
bool fm_level_parse(const char *text, fm_cache_setup *level, fm_error *error);

bool fm_inclusion_parse(const char *text, fm_inclusion *inclusion, fm_error *error);

#endif
