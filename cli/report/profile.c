/* Who missed, for the report of a trace with context. */
#include <stdlib.h>
#include <string.h>

#include "cli/report/report.h"
#include "common/text.h"

/* Enough to explore, and a page that stays small. */
enum { ROWS_MAX = 300, SOURCES_MAX = 12, LINES_AROUND = 3, LINE_BYTES_MAX = 200 };

/* Of the smallest caches, the one with the longest lines and then the most ways. */
static const fm_geometry *chosen_cache(const fm_sweep_options *caches)
{
    const fm_geometry *best = caches->geometries;
    for (const fm_geometry *each = best; each < caches->geometries + caches->geometry_count; each++)
        if (each->size != best->size             ? each->size < best->size
            : each->line_size != best->line_size ? each->line_size > best->line_size
                                                 : each->ways > best->ways)
            best = each;
    return best;
}

fm_profile_options cli_report_profile_options(const fm_shared_options *caches,
                                              const fm_header *header)
{
    fm_profile_options options = {*caches, 0};
    options.cache.sweep.geometries = chosen_cache(&caches->sweep);
    options.cache.sweep.geometry_count = 1;
    options.cache.sweep.policy_count = FM_MIN(caches->sweep.policy_count, 1);
    for (fm_view view = 0; !fm_is_time_sample(header) && view < FM_VIEW_COUNT; view++)
        options.views |= (unsigned)fm_view_check(view, header, &(fm_error){""}) << view;
    return options;
}

/* Gives [number, text, misses] for the lines that missed, and for those around them. */
static json_t *annotated(char *text, const fm_map *misses)
{
    json_t *lines = json_array();
    for (uint64_t number = 1; text; number++) {
        char *line = strsep(&text, "\n");
        bool shown = false;
        for (uint64_t near = number - FM_MIN(number, LINES_AROUND); near <= number + LINES_AROUND;
             near++)
            shown |= fm_map_get(misses, near) > 0;
        line[FM_MIN(strcspn(line, "\r"), LINE_BYTES_MAX)] = '\0';
        if (shown)
            json_array_append_new(lines,
                                  json_pack("[I, o, I]", (json_int_t)number, fm_json_text(line),
                                            (json_int_t)fm_map_get(misses, number)));
    }
    return lines;
}

/* A file is shown only if it is still what was compiled. */
static void add_source(json_t *sources, const fm_source_file *source, const fm_profile_rows *rows)
{
    uint64_t checksum = 0;
    char *text = source->checksum ? fm_source_read(source->path, &checksum) : NULL;
    fm_map misses = {0};
    if (text && checksum == source->checksum) {
        for (const fm_profile_row *row = rows->items; row < rows->items + rows->count; row++)
            if (row->label.source == source)
                *fm_map_at(&misses, row->label.line) += row->counts.misses;
        json_array_append_new(sources, json_pack("{s:o, s:o}", "name", fm_json_text(source->name),
                                                 "lines", annotated(text, &misses)));
    }
    fm_map_release(&misses);
    free(text);
}

static bool add_sources(json_t *sources, fm_profile *profile, fm_error *error)
{
    fm_profile_rows rows = {0};
    fm_map seen = {0};
    bool ok = fm_profile_gather(profile, FM_BY_LINE, &rows, error);
    for (size_t i = 0; ok && i < rows.count && json_array_size(sources) < SOURCES_MAX; i++) {
        const fm_source_file *source = rows.items[i].label.source;
        if (source && rows.items[i].counts.misses && !(*fm_map_at(&seen, (uintptr_t)source))++)
            add_source(sources, source, &rows);
    }
    fm_map_release(&seen);
    fm_profile_rows_release(&rows);
    return ok;
}

static json_t *over_time_of(const fm_profile *profile)
{
    const fm_site_counts *totals;
    json_t *list = json_array();
    for (size_t i = 0, count = fm_profile_over_time(profile, &totals); i < count; i++)
        json_array_append_new(list, json_pack("[I, I, I]", (json_int_t)totals[i].references,
                                              (json_int_t)totals[i].misses,
                                              (json_int_t)totals[i].kernel_misses));
    return list;
}

bool cli_report_profile(json_t *trace, const cli_profiled *profiled, fm_error *error)
{
    json_t *views = json_array();
    json_t *sources = json_array();
    json_object_set_new(trace, "profile",
                        json_pack("{s:o, s:o, s:o}", "views", views, "sources", sources,
                                  "over_time", over_time_of(profiled->profile)));
    unsigned wanted = profiled->options->views;
    for (fm_view view = 0; view < FM_VIEW_COUNT; view++)
        if (wanted >> view & 1 &&
            json_array_append_new(views, cli_profile_data(profiled, view, ROWS_MAX, error)) != 0)
            return false;
    return !(wanted >> FM_BY_LINE & 1) || add_sources(sources, profiled->profile, error);
}
