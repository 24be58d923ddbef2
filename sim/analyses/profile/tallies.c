#include "sim/analyses/profile/tallies.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/memory.h"

/* An interval comes from the spread among set groups. A row is doubtful if one group has more than
 * this share of its estimate: groups that were left out may then have far more, or none. */
#define LARGEST_SHARE 0.25

void fm_tallies_release(fm_tallies *self)
{
    for (size_t i = 0; i < self->places.count; i++)
        fm_map_release(&self->places.items[i]);
    free(self->places.items);
    free(self->all.items);
    fm_map_release(&self->group_misses);
}

fm_site_tally *fm_tallies_add(fm_tallies *self, fm_site site, fm_error *error)
{
    if (site.object >= self->places.count &&
        !fm_list_extend(&self->places, site.object + 1 - self->places.count, error))
        return NULL;
    fm_map *places = &self->places.items[site.object];
    fm_site_tally *tally = fm_list_add(&self->all, error);
    if (!tally)
        return NULL;
    tally->site = site;
    *fm_map_at(places, site.address) = self->all.count;
    return fm_map_check(places, error) ? tally : NULL;
}

void fm_profile_rows_release(fm_profile_rows *rows)
{
    for (size_t i = 0; i < rows->count; i++)
        free(rows->items[i].label.name);
    free(rows->items);
}

static void add_counts(fm_site_counts *total, const fm_site_counts *more)
{
    total->references += more->references;
    total->misses += more->misses;
    total->kernel_misses += more->kernel_misses;
    for (size_t i = 0; i < FM_EVICTOR_COUNT; i++)
        total->evicted[i] += more->evicted[i];
}

/* Leaves the number of each tally's row in `row_of`. */
static bool make_rows(const fm_tallies *self, fm_names *names, fm_view view, size_t *row_of,
                      fm_profile_rows *rows, fm_error *error)
{
    fm_map by_key = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < self->all.count; i++) {
        const fm_site_tally *tally = &self->all.items[i];
        uint64_t *place = fm_map_at(&by_key, fm_site_row_key(names, view, tally->site));
        if (!*place) {
            fm_profile_row *row = fm_list_add(rows, error);
            ok = row && fm_site_label(names, view, tally->site, &row->label, error) &&
                 fm_map_check(&by_key, error);
            *place = rows->count;
        }
        row_of[i] = *place - 1;
        if (ok)
            add_counts(&rows->items[row_of[i]].counts, &tally->counts);
    }
    fm_map_release(&by_key);
    return ok;
}

static void estimate_row(fm_profile_row *row, size_t number, const fm_map *by_row,
                         const fm_kept_groups *groups)
{
    fm_set_group_total sum = {0};
    for (size_t group = 0; row->counts.misses && group < groups->count; group++)
        fm_set_group_total_add(&sum, (double)fm_map_get(by_row, number * FM_CLASSES_MAX + group),
                               groups->chances[group]);
    row->estimate = groups->count ? fm_set_group_total_estimate(&sum, groups->confidence)
                                  : (fm_estimate){(double)row->counts.misses, NAN};
    row->doubtful = groups->count && (isnan(row->estimate.margin) ||
                                      sum.largest > LARGEST_SHARE * row->estimate.value);
}

static bool estimate_rows(const fm_tallies *self, const size_t *row_of,
                          const fm_kept_groups *groups, fm_profile_rows *rows, fm_error *error)
{
    const fm_map *by_tally = &self->group_misses;
    fm_map by_row = {0};
    for (size_t i = 0; i < by_tally->capacity; i++) {
        uint64_t key = by_tally->slots[i].key - 1;
        if (by_tally->slots[i].key)
            *fm_map_at(&by_row, row_of[key / FM_CLASSES_MAX] * FM_CLASSES_MAX +
                                    key % FM_CLASSES_MAX) += by_tally->slots[i].value;
    }
    for (size_t i = 0; i < rows->count; i++)
        estimate_row(&rows->items[i], i, &by_row, groups);
    bool ok = fm_map_check(by_tally, error) && fm_map_check(&by_row, error);
    fm_map_release(&by_row);
    return ok;
}

static int most_misses_first(const void *one, const void *other)
{
    const fm_profile_row *a = one;
    const fm_profile_row *b = other;
    if (a->estimate.value != b->estimate.value)
        return a->estimate.value < b->estimate.value ? 1 : -1;
    if (a->counts.references != b->counts.references)
        return a->counts.references < b->counts.references ? 1 : -1;
    return strcmp(a->label.name, b->label.name);
}

bool fm_tallies_gather(const fm_tallies *self, fm_names *names, fm_view view,
                       const fm_kept_groups *groups, fm_profile_rows *rows, fm_error *error)
{
    size_t *row_of = fm_allocate(self->all.count + 1, sizeof *row_of, error);
    bool ok = row_of && make_rows(self, names, view, row_of, rows, error) &&
              estimate_rows(self, row_of, groups, rows, error);
    if (ok && rows->count)
        qsort(rows->items, rows->count, sizeof *rows->items, most_misses_first);
    free(row_of);
    return ok;
}
