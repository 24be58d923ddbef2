/* The table of replacement policies. */
#include <stdio.h>
#include <string.h>

#include "sim/policies/policy.h"

const fm_policy fm_policy_opt = {.name = "opt"};

static const fm_policy *const POLICIES[] = {&fm_policy_lru,   &fm_policy_fifo, &fm_policy_random,
                                            &fm_policy_nmru,  &fm_policy_plru, &fm_policy_srrip,
                                            &fm_policy_drrip, &fm_policy_opt};

const fm_policy *fm_policy_named(const char *name, size_t length, fm_error *error)
{
    char names[256] = "";
    for (size_t i = 0, used = 0; i < FM_COUNT(POLICIES); i++) {
        if (strlen(POLICIES[i]->name) == length &&
            strncasecmp(name, POLICIES[i]->name, length) == 0)
            return POLICIES[i];
        used += (size_t)sprintf(names + used, "%s%s", i ? ", " : "", POLICIES[i]->name);
    }
    fm_error_set(error, "there is no policy '%.*s'; the policies are %s", (int)length, name, names);
    return NULL;
}
