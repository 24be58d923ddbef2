/* The table of replacement policies. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "sim/policies/policy.h"

const fm_policy fm_policy_opt = {.name = "opt"};

static const fm_policy *const POLICIES[] = {
    &fm_policy_lru,     &fm_policy_fifo,       &fm_policy_random, &fm_policy_nmru,
    &fm_policy_plru,    &fm_policy_srrip,      &fm_policy_drrip,  &fm_policy_ship,
    &fm_policy_hawkeye, &fm_policy_mockingjay, &fm_policy_opt};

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

const fm_policy *fm_policy_load(const char *name, size_t length, fm_error *error)
{
    if (!fm_names_library(name, length))
        return fm_policy_named(name, length, error);
    fm_library *library = fm_library_new(name, length, "fermata_policy", error);
    const fm_replacement_policy *plugin = library ? library->definition : NULL;
    fm_policy *policy = plugin && (plugin->find_victim ||
                                   fm_fail(error, "%s: it has no find_victim", library->path))
                            ? fm_allocate(1, sizeof *policy, error)
                            : NULL;
    /* A plug-in must not pass for one of the table's. */
    if (policy && fm_policy_named(library->name, strlen(library->name), &(fm_error){""}))
        strncat(library->name, ".so", sizeof library->name - strlen(library->name) - 1);
    if (policy)
        *policy = (fm_policy){library->name, .plugin = plugin, .library = library};
    else
        fm_library_free(library);
    return policy;
}

void fm_policy_unload(const fm_policy *policy)
{
    if (!policy || !policy->library)
        return;
    fm_library_free(policy->library);
    free((void *)policy);
}
