#include "filter/pipeline.h"

bool fm_pipeline_init(fm_pipeline *self, fm_header *header, fm_error *error)
{
    bool strips = fm_needs_stripper(&self->sample);
    if (fm_is_filtered(&header->sample) || header->interval)
        return fm_fail(error, "this is a sample already; filter the full trace");
    if (fm_is_time_sample(header) && strips)
        return fm_fail(error, "a capture with --halt none is a time sample, which cannot be "
                              "stripped or weighted; use --sample");
    if (self->windows.interval && header->contents & FM_HAS_WARMUPS)
        return fm_fail(error,
                       "the trace has warm-ups, which a time sample would count; use --sample");
    if (self->modes.kept && !(header->contents & FM_HAS_PCS))
        return fm_fail(error, "--mode needs instruction addresses, which this trace does not have; "
                              "capture it with --context");
    self->modes.follows_lines =
        header->private_cache.size && header->address_space != FM_SPACE_VIRTUAL;
    if (self->modes.kept &&
        !((self->of_mode = fm_batch_new(error)) && fm_batch_add_context(self->of_mode, error)))
        return false;
    fm_recipe_note_change(&header->recipe, "filtered");
    header->sample = self->sample;
    header->interval = self->windows.interval;
    if (header->interval)
        header->contents &= ~(unsigned)FM_HAS_INSTRUCTIONS;
    if (strips) {
        header->counter_window = 0;
        header->contents &= ~(unsigned)FM_HAS_VICTIMS;
    }
    return (self->kept = fm_batch_new(error)) &&
           (!(header->contents & FM_HAS_CONTEXT) || fm_batch_add_context(self->kept, error)) &&
           (!strips || (self->stripper = fm_stripper_new(self->sample.strip, error)));
}

void fm_pipeline_release(fm_pipeline *self)
{
    fm_batch_free(self->kept);
    fm_batch_free(self->of_mode);
    fm_map_release(&self->modes.user_lines);
    fm_stripper_free(self->stripper);
}

bool fm_pipeline_write(void *pipeline, const fm_batch *batch, fm_writer *writer, fm_error *error)
{
    fm_pipeline *self = pipeline;
    if (!batch) {
        fm_windows_finish(&self->windows, self->kept);
        return fm_writer_append(writer, self->kept, error);
    }
    if (self->of_mode && !fm_mode_filter_apply(&self->modes, batch, self->of_mode, error))
        return false;
    batch = self->of_mode ? self->of_mode : batch;
    fm_selector_cursor cursor = {.warming = self->warming};
    for (bool done = false, first = true; !done; first = false) {
        done = self->windows.interval
                   ? fm_windows_apply(&self->windows, batch, &cursor, self->kept)
                   : fm_selector_apply(&self->sample, batch, &cursor, self->kept);
        self->warming = cursor.warming;
        if (first)
            fm_batch_append_notes(self->kept, batch);
        if (self->stripper)
            fm_stripper_apply(self->stripper, self->kept);
        fm_summary_add(&self->summary, self->kept);
        if (!fm_writer_append(writer, self->kept, error))
            return false;
    }
    return true;
}
