#include "sim/cache/hierarchy/machines.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/cache/level_text.h"
#include "trace/parse/json.h"

static json_t *load_file(const char *path, fm_error *error)
{
    fm_input *input = fm_input_open(path, error);
    json_t *description = input ? fm_json_load(input, "a machine", error) : NULL;
    fm_input_close(input);
    if (json_is_object(description) && !json_object_get(description, "name"))
        json_object_set_new(description, "name", json_string(basename(path)));
    return description;
}

json_t *fm_machine_describe(const char *name, fm_error *error)
{
    if (strcasecmp(name, "host") == 0)
        return fm_machine_of_host("/sys/devices/system/cpu/cpu0/cache", error);
    json_t *known = fm_known_machines();
    json_t *found = NULL;
    char names[256] = "";
    for (size_t i = 0, used = 0; i < json_array_size(known); i++) {
        const char *each = json_string_value(json_object_get(json_array_get(known, i), "name"));
        used += (size_t)sprintf(names + used, "%s, ", each);
        if (strcasecmp(name, each) == 0)
            found = json_incref(json_array_get(known, i));
    }
    json_decref(known);
    if (found || strpbrk(name, "/.") || access(name, F_OK) == 0)
        return found ? found : load_file(name, error);
    fm_error_set(error, "there is no machine '%s'; give %shost, or a file", name, names);
    return NULL;
}

static bool parse_masks(const json_t *list, fm_slices *slices, fm_error *error)
{
    slices->mask_count = (uint32_t)json_array_size(list);
    bool ok = slices->mask_count > 0 && slices->mask_count <= FM_SLICE_MASKS_MAX;
    for (size_t i = 0; ok && i < slices->mask_count; i++) {
        const char *text = json_string_value(json_array_get(list, i));
        char *end = NULL;
        errno = 0;
        slices->masks[i] = text && text[0] != '-' ? strtoull(text, &end, 16) : 0;
        ok = slices->masks[i] && !*end && !errno;
    }
    return ok ||
           fm_fail(error, "it is not a list of 1 to %d masks in hex, such as [\"0x1b5f575440\"]",
                   FM_SLICE_MASKS_MAX);
}

static bool parse_key(const char *key, const json_t *value, fm_machine *machine, fm_error *error)
{
    static const char *const LEVELS[FM_PRIVATE_LEVELS] = {"l1i", "l1d", "l2"};
    const char *text = json_string_value(value);
    json_int_t count = json_integer_value(value);
    if (strcmp(key, "slices") == 0) {
        machine->llc.slices = fm_usual_slices((uint32_t)count);
        return (count >= 1 && count <= FM_SLICES_MAX) ||
               fm_fail(error, "it is not a whole number from 1 to %d", FM_SLICES_MAX);
    }
    if (strcmp(key, "slice_masks") == 0)
        return true;
    if (!text)
        return fm_fail(error, "it is not a text in quotes");
    for (size_t i = 0; i < FM_PRIVATE_LEVELS; i++)
        if (strcmp(key, LEVELS[i]) == 0)
            return fm_level_parse(text, &machine->cpus.levels[i], error);
    if (strcmp(key, "llc") == 0)
        return fm_shape_parse(text, &machine->llc.geometry, error);
    if (strcmp(key, "inclusion") == 0)
        return fm_inclusion_parse(text, &machine->llc.inclusion, error);
    if (strcmp(key, "name") == 0)
        return snprintf(machine->name, sizeof machine->name, "%s", text) <
                   (int)sizeof machine->name ||
               fm_fail(error, "it is longer than %zu bytes", sizeof machine->name - 1);
    return !strcmp(key, "about") || !strcmp(key, "source") || !strcmp(key, "unconfirmed") ||
           fm_fail(error, "there is no such key; 'fermata machines zen5 --json' shows them");
}

bool fm_machine_parse(const json_t *description, fm_machine *machine, fm_error *error)
{
    json_t *keys = (json_t *)description;
    *machine = (fm_machine){.llc.policy = &fm_policy_lru};
    for (void *at = json_object_iter(keys); at; at = json_object_iter_next(keys, at))
        if (!parse_key(json_object_iter_key(at), json_object_iter_value(at), machine, error))
            return fm_fail_at(error, "\"%s\"", json_object_iter_key(at));
    const json_t *masks = json_object_get(keys, "slice_masks");
    if (masks && !parse_masks(masks, &machine->llc.slices, error))
        return fm_fail_at(error, "\"slice_masks\"");
    if (masks && !json_object_get(keys, "slices"))
        machine->llc.slices.count = 1U << machine->llc.slices.mask_count;
    if (!machine->llc.geometry.size || !fm_has_private_levels(&machine->cpus))
        return fm_fail(error, "a machine needs at least \"l1d\" and \"llc\"");
    return fm_cache_check(&machine->llc, error) &&
           fm_cpus_check(&machine->cpus, &machine->llc, error);
}
