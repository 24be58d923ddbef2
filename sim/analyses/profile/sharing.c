#include "sim/analyses/profile/sharing.h"

#include <stdlib.h>

/* A value of `by_line` is a place in `lines` with this bit, or references * FM_CPUS_MAX + CPU. */
#define HAS_PLACE (UINT64_C(1) << 63)

/* A record's part in one line. */
typedef struct {
    const fm_batch *batch;
    size_t record;
    uint64_t virtual_address;
    uint64_t parts; /* as in fm_line_copy */
    uint8_t cpu;
    bool writes;
} touch;

void fm_sharing_release(fm_sharing *self)
{
    fm_map_release(&self->by_line);
    free(self->lines.items);
    free(self->copies.items);
    free(self->sides.items);
}

static bool add_copy(fm_sharing *self, fm_shared_line *line, uint8_t cpu, fm_error *error)
{
    fm_line_copy *copy = fm_list_add(&self->copies, error);
    if (!copy)
        return false;
    *copy = (fm_line_copy){.cpu = cpu, .valid = true, .next = line->copies};
    line->copies = self->copies.count;
    return true;
}

static bool is_same_site(fm_site one, fm_site other)
{
    return one.address == other.address && one.object == other.object;
}

/* With no room, a new side takes the place of the least busy one, so that a busy one gets in. */
static bool note_side(fm_sharing *self, fm_shared_line *line, const touch *by, fm_error *error)
{
    uint32_t process = fm_names_task(self->names, by->batch->tasks[by->record])->process;
    fm_side fresh = {fm_code_site(self->names, process, by->batch->pcs[by->record]),
                     fm_data_site(self->names, process, by->virtual_address),
                     (uint32_t)(by->virtual_address & fm_mask(self->line_bits)),
                     by->cpu,
                     !by->writes,
                     by->writes,
                     line->sides};
    fm_side *least = NULL;
    size_t count = 0;
    for (size_t at = line->sides; at; at = self->sides.items[at - 1].next, count++) {
        fm_side *side = &self->sides.items[at - 1];
        if (side->cpu == by->cpu && is_same_site(side->code, fresh.code) &&
            is_same_site(side->data, fresh.data)) {
            ++*(by->writes ? &side->writes : &side->reads);
            return true;
        }
        if (!least || side->reads + side->writes < least->reads + least->writes)
            least = side;
    }
    if (count == FM_SIDES_MAX) {
        fresh.next = least->next;
        *least = fresh;
        return true;
    }
    fm_side *side = fm_list_add(&self->sides, error);
    if (side) {
        *side = fresh;
        line->sides = self->sides.count;
    }
    return side;
}

/* Returns whether the copy had to be fetched again. */
static bool use_copy(const fm_sharing *self, fm_shared_line *line, fm_line_copy *copy,
                     const touch *by)
{
    bool misses = !copy->valid;
    if (misses) {
        copy->valid = true;
        copy->undecided = !self->warming;
        line->misses += !self->warming;
        line->address = by->virtual_address & ~fm_mask(self->line_bits);
    }
    if (copy->stale & by->parts) {
        line->true_misses += copy->undecided;
        copy->undecided = false;
        copy->stale = 0;
    }
    return misses;
}

static bool touch_shared(fm_sharing *self, fm_shared_line *line, const touch *by, fm_error *error)
{
    bool has_copy = false;
    bool moves = false;
    line->references += !self->warming;
    for (size_t at = line->copies; at; at = self->copies.items[at - 1].next) {
        fm_line_copy *copy = &self->copies.items[at - 1];
        if (copy->cpu == by->cpu) {
            has_copy = true;
            moves |= use_copy(self, line, copy, by);
        } else if (by->writes) {
            moves |= copy->valid;
            copy->valid = false;
            copy->stale |= by->parts;
        }
    }
    return (has_copy || add_copy(self, line, by->cpu, error)) &&
           (!moves || !line->misses || self->warming || note_side(self, line, by, error));
}

static bool touch_line(fm_sharing *self, uint64_t number, const touch *by, fm_error *error)
{
    uint64_t *value = fm_map_at(&self->by_line, number);
    if (*value & HAS_PLACE)
        return touch_shared(self, &self->lines.items[*value - HAS_PLACE], by, error);
    if (!*value)
        *value = FM_CPUS_MAX + by->cpu; /* one reference too many, so that it is not 0 */
    if (*value % FM_CPUS_MAX == by->cpu) {
        *value += self->warming ? 0 : FM_CPUS_MAX;
        return true;
    }
    fm_shared_line *line = fm_list_add(&self->lines, error);
    if (!line || !add_copy(self, line, *value % FM_CPUS_MAX, error))
        return false;
    line->references = *value / FM_CPUS_MAX - 1;
    *value = HAS_PLACE + self->lines.count - 1;
    return touch_shared(self, line, by, error);
}

/* A bus shows a whole line, and its context only the first byte that the instruction asked for. */
static bool take_record(fm_sharing *self, const fm_batch *batch, size_t i, fm_error *error)
{
    enum { PART_BITS = 6 };
    const fm_header *header = self->header;
    unsigned part_bits = self->line_bits - FM_MIN(self->line_bits, PART_BITS);
    uint64_t in_line = fm_mask(self->line_bits);
    uint64_t in_bus_line = header->private_cache.size ? header->private_cache.line_size - 1 : 0;
    touch by = {batch, i, fm_virtual_addresses(header, batch)[i], .cpu = batch->cpus[i],
                .writes = batch->kinds[i] == FM_WRITE || batch->kinds[i] == FM_READ_OWN};
    uint64_t address = batch->addresses[i] | (by.virtual_address & in_bus_line);
    for (uint64_t last = in_bus_line ? address : fm_last_byte(address, batch->sizes[i]);;) {
        uint64_t end = FM_MIN(last, address | in_line);
        by.parts = (UINT64_C(2) << ((end & in_line) >> part_bits)) -
                   (UINT64_C(1) << ((address & in_line) >> part_bits));
        if (!touch_line(self, address >> self->line_bits, &by, error))
            return false;
        if (end == last)
            return true;
        by.virtual_address += end + 1 - address;
        address = end + 1;
    }
}

bool fm_sharing_feed(fm_sharing *self, const fm_batch *batch, size_t first, size_t end,
                     fm_error *error)
{
    const unsigned wanted = fm_kinds_chosen(FM_KINDS_DATA) & ~(1U << FM_WRITEBACK);
    for (size_t i = first; i < end; i++) {
        uint64_t ahead = batch->addresses[FM_MIN(i + 16, end - 1)] >> self->line_bits;
        fm_map_prefetch(&self->by_line, ahead);
        if (wanted >> batch->kinds[i] & 1 && !take_record(self, batch, i, error))
            return false;
    }
    return fm_map_check(&self->by_line, error);
}

static int most_misses_first(const void *one, const void *other)
{
    const fm_shared_line *a = one;
    const fm_shared_line *b = other;
    if (a->misses != b->misses)
        return a->misses < b->misses ? 1 : -1;
    return fm_compare(a->address, b->address);
}

void fm_sharing_finish(fm_sharing *self)
{
    size_t kept = 0;
    for (size_t i = 0; i < self->lines.count; i++) {
        if (self->lines.items[i].misses >= FM_SHARING_MISSES_MIN)
            self->lines.items[kept++] = self->lines.items[i];
        else
            self->unlisted_misses += self->lines.items[i].misses;
    }
    self->lines.count = kept;
    if (kept)
        qsort(self->lines.items, kept, sizeof *self->lines.items, most_misses_first);
}

static int busiest_first(const void *one, const void *other)
{
    const fm_side *a = one;
    const fm_side *b = other;
    uint64_t of_a = a->reads + a->writes;
    uint64_t of_b = b->reads + b->writes;
    return of_a == of_b ? a->cpu - b->cpu : of_a < of_b ? 1 : -1;
}

size_t fm_sharing_sides(const fm_sharing *self, const fm_shared_line *line,
                        fm_side sides[FM_SIDES_MAX])
{
    size_t count = 0;
    for (size_t at = line->sides; at; at = self->sides.items[at - 1].next)
        sides[count++] = self->sides.items[at - 1];
    qsort(sides, count, sizeof *sides, busiest_first);
    return count;
}
