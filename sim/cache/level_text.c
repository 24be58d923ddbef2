#include "sim/cache/level_text.h"

#include <stdio.h>
#include <string.h>

#include "common/size.h"

static bool take_word(const char *word, fm_cache_setup *level, fm_error *error)
{
    const fm_policy *policy = fm_policy_named(word, strlen(word), error);
    if (policy && level->policy)
        return fm_fail(error, "a level has one policy, not both %s and %s", level->policy->name,
                       word);
    if (policy)
        level->policy = policy;
    else if (strcasecmp(word, "write-through") == 0)
        level->write_through = true;
    else if (strcasecmp(word, "no-allocate") == 0)
        level->allocation = FM_NO_ALLOCATE;
    else if (strcasecmp(word, "inclusive") == 0 && !level->inclusion)
        level->inclusion = FM_INCLUSIVE;
    else if (strcasecmp(word, "exclusive") == 0 && !level->inclusion)
        level->inclusion = FM_EXCLUSIVE;
    else
        return fm_fail(error,
                       "'%s' is not a policy, write-through, no-allocate, or one of "
                       "inclusive and exclusive",
                       word);
    return true;
}

bool fm_level_parse(const char *text, fm_cache_setup *level, fm_error *error)
{
    enum { SIZE, LINE, WAYS, NUMBERS };
    char copy[256];
    snprintf(copy, sizeof copy, "%s", text);
    char *rest = copy;
    uint64_t numbers[NUMBERS] = {0};
    for (unsigned i = 0; i < NUMBERS; i++) {
        const char *field = strsep(&rest, ":");
        if (field && i == WAYS && strcasecmp(field, "full") == 0)
            continue;
        if (!field || !fm_size_parse(field, &numbers[i], error) || numbers[i] == 0)
            return fm_fail(error, "'%s' is not SIZE:LINE:WAYS, such as 32K:64:8", text);
    }
    while (rest)
        if (!take_word(strsep(&rest, ":"), level, error))
            return false;
    if (!level->policy)
        level->policy = &fm_policy_lru;
    return fm_geometry_make_any(&level->geometry, numbers[SIZE], numbers[LINE], numbers[WAYS],
                                error);
}

bool fm_shape_parse(const char *text, fm_geometry *geometry, fm_error *error)
{
    fm_cache_setup level = {0};
    size_t colons = 0;
    for (const char *at = text; (at = strchr(at, ':')); at++)
        colons++;
    if (colons > 2)
        return fm_fail(error, "'%s' has more than SIZE:LINE:WAYS", text);
    bool ok = fm_level_parse(text, &level, error);
    *geometry = level.geometry;
    return ok;
}

bool fm_inclusion_parse(const char *text, fm_inclusion *inclusion, fm_error *error)
{
    static const char *const NAMES[] = {"neither",       "inclusive", "exclusive",
                                        "non-inclusive", "inclusive", "victim"};
    for (size_t i = 0; i < FM_COUNT(NAMES); i++) {
        if (strcasecmp(text, NAMES[i]) == 0) {
            *inclusion = i % (FM_EXCLUSIVE + 1);
            return true;
        }
    }
    return fm_fail(
        error, "'%s' is not neither (or non-inclusive), inclusive, or exclusive (or victim)", text);
}
