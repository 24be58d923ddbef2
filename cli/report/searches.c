#include <string.h>
#include <sys/stat.h>

#include "cli/report/report.h"
#include "trace/parse/json.h"

bool cli_is_search(const char *path)
{
    struct stat status;
    fm_input *input = stat(path, &status) == 0 && S_ISREG(status.st_mode)
                          ? fm_input_open(path, &(fm_error){""})
                          : NULL;
    bool is_object = input && fm_json_is_next(input);
    fm_input_close(input);
    return is_object;
}

static bool all_have_numbers(const json_t *list, const char *one, const char *other)
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (json_unpack(json_array_get(list, i), "{s:F, s:F}", one, &(double){0}, other,
                        &(double){0}) != 0)
            return false;
    return json_array_size(list) > 0;
}

static bool all_are_standings(const json_t *list)
{
    const char *text;
    for (size_t i = 0; i < json_array_size(list); i++)
        if (json_unpack(json_array_get(list, i), "{s:s, s:s}", "trace", &text, "policy", &text) !=
            0)
            return false;
    return json_array_size(list) > 0;
}

static bool is_whole(json_t *search)
{
    const char *command;
    json_t *results;
    if (json_unpack(search, "{s:s, s:o}", "command", &command, "results", &results) != 0)
        return false;
    if (strcmp(command, "compare") == 0)
        return all_have_numbers(results, "size", "base") &&
               json_unpack(search, "{s:F}", "confidence", &(double){0}) == 0;
    if (strcmp(command, "policies") == 0)
        return all_are_standings(results) && all_are_standings(json_object_get(search, "means")) &&
               json_unpack(search, "{s:I, s:I, s:I}", "size", &(json_int_t){0}, "line",
                           &(json_int_t){0}, "ways", &(json_int_t){0}) == 0;
    if (!json_is_object(json_object_get(search, "best")))
        return false;
    if (strcmp(command, "tune") == 0)
        return all_have_numbers(results, "energy", "cycles") &&
               json_unpack(search, "{s:{}, s:F}", "base", "saving", &(double){0}) == 0;
    return strcmp(command, "partition") == 0 && all_have_numbers(results, "miss_rate", "cycles") &&
           all_have_numbers(json_object_get(search, "baselines"), "simulated", "configurations") &&
           all_have_numbers(json_object_get(search, "cores"), "core", "references") &&
           json_is_integer(json_object_get(search, "configurations"));
}

json_t *cli_load_search(fm_input *input, fm_error *error)
{
    json_t *search = fm_json_load(input, "tune, partition or compare", error);
    if (search && !is_whole(search)) {
        fm_error_set(error,
                     "%s: this is JSON, but not that of 'tune --json', 'partition --json' or "
                     "'compare --json', nor of 'policies --json'",
                     fm_input_name(input));
        json_decref(search);
        return NULL;
    }
    return search;
}
