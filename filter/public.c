/* The public writer, which samples what it writes. */
#include "trace/public.h"

#include <stdlib.h>

#include "common/memory.h"
#include "filter/pipeline.h"
#include "filter/sample.h"

struct fm_trace_writer {
    fm_header header;
    fm_pool *pool;
    fm_output *output;
    fm_writer *writer; /* once the columns are known */
    fm_batch *given;
    fm_pipeline pipeline;
    bool finished;
    fm_error failure;
};

fm_trace_writer *fm_trace_writer_open(const char *path, double fraction, unsigned pick,
                                      unsigned threads, fm_error *error)
{
    if (!(fraction >= 0.5 / 1024 && fraction <= 1)) {
        fm_error_set(error, "%s: the fraction is %g; it must be from 1/1024 to 1", path, fraction);
        return NULL;
    }
    fm_trace_writer *self = fm_allocate(1, sizeof *self, error);
    if (self &&
        fm_sample_balanced(&self->pipeline.sample, FM_DEFAULT_CLASS_FIELD, fraction, pick, error) &&
        (self->pool = fm_pool_new(threads, error)) && (self->given = fm_batch_new(error)) &&
        fm_pipeline_init(&self->pipeline, &self->header, error) &&
        (self->output = fm_output_open(path, FM_OUTPUT_ATOMIC, error)))
        return self;
    fm_trace_writer_close(self);
    return NULL;
}

void fm_trace_writer_close(fm_trace_writer *writer)
{
    if (!writer)
        return;
    fm_writer_close(writer->writer);
    fm_output_close(writer->output);
    fm_batch_free(writer->given);
    fm_pipeline_release(&writer->pipeline);
    fm_pool_free(writer->pool);
    free(writer);
}

static unsigned contents_of(const fm_records *records)
{
    return (records->cpus ? FM_HAS_CPUS : 0U) | (records->sizes ? FM_HAS_SIZES : 0U) |
           (records->times ? FM_HAS_TIMES : 0U);
}

static bool begin(fm_trace_writer *self, unsigned contents, fm_error *error)
{
    if (self->writer)
        return true;
    self->header.contents = contents;
    self->writer = fm_writer_open(self->output, &(fm_write_options){.format = &fm_format_ftr},
                                  &self->header, self->pool, error);
    return self->writer != NULL;
}

static bool write_batch(void *context, const fm_batch *batch, fm_error *error)
{
    fm_trace_writer *self = context;
    return fm_is_sampled(&self->header.sample)
               ? fm_pipeline_write(&self->pipeline, batch, self->writer, error)
               : fm_writer_append(self->writer, batch, error);
}

bool fm_trace_writer_append(fm_trace_writer *writer, const fm_records *records, fm_error *error)
{
    if (!fm_handle_is_usable(&writer->failure, writer->finished, error) ||
        !fm_records_check(records, error))
        return false;
    if (records->count == 0)
        return true;
    if (writer->writer && contents_of(records) != writer->header.contents)
        return fm_fail(error, "%s: these records have other columns than the first ones had",
                       fm_output_name(writer->output));
    return fm_handle_note(begin(writer, contents_of(records), error) &&
                              fm_records_gather(records, writer->given, write_batch, writer, error),
                          &writer->failure, error);
}

bool fm_trace_writer_finish(fm_trace_writer *writer, fm_error *error)
{
    if (!fm_handle_is_usable(&writer->failure, writer->finished, error))
        return false;
    writer->finished = true;
    return fm_handle_note(begin(writer, 0, error) && write_batch(writer, writer->given, error) &&
                              fm_writer_finish(writer->writer, error) &&
                              fm_output_commit(writer->output, error),
                          &writer->failure, error);
}
