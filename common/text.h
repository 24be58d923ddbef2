/* Text that came from outside. */
#ifndef FM_COMMON_TEXT_H
#define FM_COMMON_TEXT_H

#include <jansson.h>
#include <stdint.h>

/* JSON must be UTF-8, which a name need not be. If it is not, bytes beyond ASCII become '?'. */
json_t *fm_json_text(const char *text);

/* A key for a table: 63 bits of FNV-1a, over a number and a text. */
static inline uint64_t fm_text_hash(const char *text, uint64_t number)
{
    uint64_t hash = (number ^ UINT64_C(0xcbf29ce484222325)) * UINT64_C(0x9e3779b97f4a7c15);
    for (hash ^= hash >> 32; *text; text++)
        hash = (hash ^ (unsigned char)*text) * UINT64_C(0x100000001b3);
    return hash >> 1;
}

#endif
