/* What cache.c does for references.c. */
#ifndef FM_SIM_CACHE_LINES_H
#define FM_SIM_CACHE_LINES_H

#include "sim/cache/cache.h"

typedef struct {
    uint64_t tag; /* 0 if there is none */
    fm_line_state state;
} fm_victim;

/* Writes back the victim's dirty sub-blocks, or hands it to an exclusive level. */
void fm_cache_send_victim(fm_cache *cache, fm_victim victim, uint8_t cpu);

/* Takes a clean or an invalidate. */
void fm_cache_control(fm_cache *cache, fm_access access);

#endif
