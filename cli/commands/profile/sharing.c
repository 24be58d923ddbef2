/* The lines that move between CPUs, as data. */
#include <inttypes.h>
#include <stdlib.h>

#include "cli/commands/profile/profile.h"
#include "common/text.h"
#include "sim/sampling/result.h"

static bool set_name(json_t *data, fm_names *names, fm_view view, fm_site site, fm_error *error)
{
    fm_label label;
    bool ok = fm_site_label(names, view, site, &label, error);
    if (ok)
        json_object_set_new(data, fm_view_name(view), fm_json_text(label.name));
    free(label.name);
    return ok;
}

static bool add_side(json_t *list, fm_names *names, const fm_side *side, fm_error *error)
{
    json_t *data = json_pack("{s:i, s:i}", "cpu", side->cpu, "offset", side->offset);
    json_array_append_new(list, data);
    cli_set_count(data, "reads", side->reads);
    cli_set_count(data, "writes", side->writes);
    return set_name(data, names, FM_BY_FUNCTION, side->code, error) &&
           set_name(data, names, FM_BY_LINE, side->code, error) &&
           set_name(data, names, FM_BY_VARIABLE, side->data, error);
}

static json_int_t moves_of(const json_t *side)
{
    return json_integer_value(json_object_get(side, "reads")) +
           json_integer_value(json_object_get(side, "writes"));
}

/* The busiest side's variable; and another beside it in the line, if that is nearly as busy. */
static json_t *name_of(const json_t *sides)
{
    enum { NEARLY = 4 };
    const json_t *busiest = json_array_get(sides, 0);
    json_t *name = json_object_get(busiest, "variable");
    for (size_t i = 1; i < json_array_size(sides); i++) {
        const json_t *side = json_array_get(sides, i);
        const json_t *other = json_object_get(side, "variable");
        if (NEARLY * moves_of(side) >= moves_of(busiest) && !json_equal(name, other))
            return json_sprintf("%s, %s", json_string_value(name), json_string_value(other));
    }
    return json_incref(name);
}

static bool add_line(const cli_profiled *self, const fm_shared_line *line, uint64_t total,
                     json_t *rows, fm_error *error)
{
    fm_side sides[FM_SIDES_MAX];
    size_t count = fm_sharing_sides(fm_profile_sharing(self->profile), line, sides);
    json_t *list = json_array();
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = add_side(list, fm_profile_names(self->profile), &sides[i], error);
    json_t *row = json_pack("{s:o?}", "name", ok ? name_of(list) : NULL);
    cli_set_count(row, "misses", line->misses);
    cli_set_count(row, "references", line->references);
    cli_set_fraction(row, "share", (double)line->misses / (double)total);
    cli_set_mpki(row, fm_mpki((double)line->misses, fm_profile_instructions(self->profile)));
    json_object_set_new(row, "kind", json_string(fm_is_false_sharing(line) ? "false" : "true"));
    cli_set_count(row, "false_misses", line->misses - line->true_misses);
    json_object_set_new(row, "address", json_sprintf("0x%" PRIx64, line->address));
    json_object_set_new(row, "sides", list);
    json_array_append_new(rows, row);
    return ok;
}

static json_t *notes_of(const fm_header *header)
{
    json_t *notes = json_array();
    if (header->private_cache.size)
        json_array_append_new(
            notes, json_string("a bus shows only the access that misses, so true sharing may pass "
                               "for false; --probe cpu shows every byte"));
    if (fm_is_sampled(&header->sample))
        json_array_append_new(notes, json_string("only the lines of the sampled sets are listed"));
    return notes;
}

bool cli_add_sharing(const cli_profiled *self, size_t top, json_t *data, fm_error *error)
{
    const fm_sharing *sharing = fm_profile_sharing(self->profile);
    uint64_t total = 0;
    for (size_t i = 0; i < sharing->lines.count; i++)
        total += sharing->lines.items[i].misses;
    json_t *rows = json_array();
    cli_set_count(data, "line", UINT64_C(1) << sharing->line_bits);
    cli_set_count(data, "misses", total);
    cli_set_count(data, "unlisted_misses", sharing->unlisted_misses);
    json_object_set_new(data, "rows", rows);
    json_object_set_new(data, "notes", notes_of(self->input->header));
    for (size_t i = 0; i < FM_MIN(sharing->lines.count, top); i++)
        if (!add_line(self, &sharing->lines.items[i], total, rows, error))
            return false;
    return true;
}
