#include "capture/trap/regions.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

static size_t index_from(const fm_space *space, uint64_t address)
{
    const fm_region *region = fm_space_region_from(space, address);
    return region ? (size_t)(region - space->regions) : space->region_count;
}

static void insert(fm_space *space, size_t index, fm_region region)
{
    fm_region *regions = reallocarray(space->regions, space->region_count + 1, sizeof *regions);
    if (!regions) {
        fm_watch_fail(space->watch,
                      "out of memory for a process's mappings; raise the limit on it");
        return;
    }
    memmove(regions + index + 1, regions + index,
            (space->region_count++ - index) * sizeof *regions);
    regions[index] = region;
    space->regions = regions;
}

/* Makes the address a border, and returns the index of the first region after it. */
static size_t cut_at(fm_space *space, uint64_t address)
{
    fm_region *region = fm_space_region_at(space, address);
    if (region && region->start < address) {
        fm_region upper = *region;
        region->end = upper.start = address;
        insert(space, index_from(space, address), upper);
    }
    return index_from(space, address);
}

static bool is_in_use(const fm_space *space, uint64_t block)
{
    const fm_region *region = fm_space_region_from(space, fm_space_block(space, block).start);
    return region && region->start < fm_space_block(space, block).end;
}

void fm_space_unmap(fm_space *space, fm_range range)
{
    size_t first = cut_at(space, range.start);
    size_t end = cut_at(space, range.end);
    if (first >= end)
        return;
    memmove(space->regions + first, space->regions + end,
            (space->region_count - end) * sizeof *space->regions);
    space->region_count -= end - first;
    uint64_t low = range.start >> space->watch->block_bits;
    uint64_t high = (range.end - 1) >> space->watch->block_bits;
    fm_resident_forget(space->watch->resident, space->key + low + is_in_use(space, low),
                       space->key + high + !is_in_use(space, high));
}

void fm_space_map(fm_space *space, fm_region region, const char *path)
{
    fm_space_unmap(space, (fm_range){region.start, region.end});
    if (!space->watch->mechanism->adopt(space, &region, path))
        return;
    insert(space, index_from(space, region.start), region);
    space->all_opened_at = ++space->watch->clock;
    fm_space_show(space, (fm_range){region.start, region.end});
}

void fm_space_protect(fm_space *space, fm_range range, int protection)
{
    for (size_t i = cut_at(space, range.start), end = cut_at(space, range.end); i < end; i++) {
        space->regions[i].protection = protection;
        if (space->watch->mechanism->hinders_kernel)
            space->watch->mechanism->adopt(space, &space->regions[i], NULL);
    }
    space->all_opened_at = ++space->watch->clock;
    fm_space_show(space, range);
}

/* A line is "START-END rwxp OFFSET DEVICE INODE PATH". */
static fm_region parse_mapping(char *line, const char **path)
{
    fm_region region = {.start = strtoull(line, &line, 16)};
    region.end = strtoull(line + 1, &line, 16);
    region.protection = (line[1] == 'r' ? PROT_READ : 0) | (line[2] == 'w' ? PROT_WRITE : 0) |
                        (line[3] == 'x' ? PROT_EXEC : 0);
    region.is_shared = line[4] == 's';
    region.file_base = region.start - strtoull(line + 5, &line, 16);
    *path = line + strcspn(line, "/[");
    return region;
}

void fm_space_look_up(fm_space *space, pid_t task, fm_range range, bool whole)
{
    char name[64];
    snprintf(name, sizeof name, "/proc/%d/maps", task);
    FILE *file = fopen(name, "re");
    char *text = NULL;
    /* It is read whole first, since mapping changes it. */
    bool is_read = file && getdelim(&text, &(size_t){0}, '\0', file) > 0;
    for (char *rest = is_read ? text : NULL, *line; (line = strsep(&rest, "\n")) && *line;) {
        const char *path;
        fm_region region = parse_mapping(line, &path);
        if (region.start >= range.end || region.end <= range.start || strncmp(path, "[v", 2) == 0)
            continue;
        region.start = whole ? region.start : FM_MAX(region.start, range.start);
        region.end = whole ? region.end : FM_MIN(region.end, range.end);
        fm_space_map(space, region, path);
    }
    free(text);
    if (file)
        fclose(file);
}
