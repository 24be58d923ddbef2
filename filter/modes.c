#include "filter/modes.h"

/* A line that was cached before the trace began is no line of the workload's own. */
static bool is_users(fm_mode_filter *self, const fm_batch *batch, size_t i)
{
    uint64_t address = batch->addresses[i];
    bool known = fm_map_get(&self->user_lines, address);
    if (fm_kind_is_victim(batch->kinds[i]))
        return known || !self->follows_lines;
    bool in_kernel = fm_is_kernel_address(batch->pcs[i]);
    if (!in_kernel && self->follows_lines)
        *fm_map_at(&self->user_lines, address) = 1;
    else if (known)
        fm_map_remove(&self->user_lines, address);
    return !in_kernel;
}

bool fm_mode_filter_apply(fm_mode_filter *self, const fm_batch *in, fm_batch *out, fm_error *error)
{
    fm_batch_clear(out);
    fm_batch_append_notes(out, in);
    for (size_t i = 0, event = 0; i <= in->count; i++) {
        for (; event < in->event_count && in->events[event].position == i; event++)
            fm_batch_add_event(out, in->events[event]);
        if (i < in->count && is_users(self, in, i) == (self->kept == FM_USER_MODE))
            fm_batch_add_like(out, fm_batch_record(in, i), in, i);
    }
    for (unsigned cpu = 0; cpu < in->counts.cpu_count; cpu++)
        fm_batch_add_instructions(out, cpu, in->counts.cpus[cpu].instructions);
    return fm_map_check(&self->user_lines, error);
}
