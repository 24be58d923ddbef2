#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/report/report.h"

bool cli_is_search(const char *path)
{
    struct stat status;
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "r") : NULL;
    if (!file)
        return false;
    char start[2] = "";
    bool is_object = fscanf(file, " { %1[\"]", start) == 1;
    fclose(file);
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

static bool is_whole(json_t *search)
{
    const char *command;
    json_t *results;
    if (json_unpack(search, "{s:s, s:o, s:{}}", "command", &command, "results", &results, "best") !=
        0)
        return false;
    if (strcmp(command, "tune") == 0)
        return all_have_numbers(results, "energy", "cycles") &&
               json_unpack(search, "{s:{}, s:F}", "base", "saving", &(double){0}) == 0;
    return strcmp(command, "partition") == 0 && all_have_numbers(results, "miss_rate", "cycles") &&
           all_have_numbers(json_object_get(search, "baselines"), "simulated", "configurations") &&
           all_have_numbers(json_object_get(search, "cores"), "core", "references") &&
           json_is_integer(json_object_get(search, "configurations"));
}

json_t *cli_load_search(const char *path, fm_error *error)
{
    json_error_t fault;
    json_t *search = json_load_file(path, 0, &fault);
    if (!search) {
        fm_error_set(error, "%s:%d: %s", path, fault.line, fault.text);
    } else if (!is_whole(search)) {
        fm_error_set(error, "%s: this is JSON, but not that of 'tune --json' or 'partition --json'",
                     path);
        json_decref(search);
        return NULL;
    }
    return search;
}
