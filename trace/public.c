/* The public reader, and the way from a caller's columns to batches. */
#include "trace/public.h"

#include <stdlib.h>

#include "common/memory.h"
#include "common/size.h"
#include "trace/formats/table.h"

bool fm_handle_is_usable(const fm_error *failure, bool finished, fm_error *error)
{
    if (failure->message[0])
        return fm_fail(error, "%s", failure->message);
    return !finished || fm_fail(error, "it has been finished, and takes no more calls");
}

bool fm_handle_note(bool ok, fm_error *failure, const fm_error *error)
{
    if (!ok)
        *failure = *error;
    return ok;
}

bool fm_records_check(const fm_records *records, fm_error *error)
{
    if (records->count > 0 && !records->addresses)
        return fm_fail(error, "the records have no addresses");
    for (size_t i = 0; records->kinds && i < records->count; i++)
        if (records->kinds[i] >= FM_KIND_COUNT)
            return fm_fail(error, "kinds[%zu] is %u, which is no fm_kind", i, records->kinds[i]);
    return true;
}

bool fm_records_gather(const fm_records *records, fm_batch *batch, fm_batch_taker *take,
                       void *context, fm_error *error)
{
    for (size_t i = 0; i < records->count; i++) {
        /* A file has clean victims only if it has them all, which a caller does not promise. */
        if (records->kinds && records->kinds[i] == FM_CLEAN_VICTIM)
            continue;
        if (records->times)
            batch->times[batch->count] = records->times[i];
        fm_batch_add(batch,
                     (fm_record){records->addresses[i], records->sizes ? records->sizes[i] : 1,
                                 records->kinds ? records->kinds[i] : FM_READ,
                                 records->cpus ? records->cpus[i] : 0});
        if (batch->count < FM_BATCH_USUAL_RECORDS)
            continue;
        if (!take(context, batch, error))
            return false;
        fm_batch_clear(batch);
    }
    return true;
}

fm_trace_reader *fm_trace_reader_open(const char *path, const char *format, unsigned threads,
                                      fm_error *error)
{
    fm_read_options options = {0};
    if (format && !(options.format = fm_format_named(format, error)))
        return NULL;
    fm_trace_reader *reader = fm_allocate(1, sizeof *reader, error);
    if (reader && (reader->pool = fm_pool_new(threads, error)) &&
        (reader->reader = fm_reader_open(path, &options, reader->pool, error)))
        return reader;
    fm_trace_reader_close(reader);
    return NULL;
}

void fm_trace_reader_close(fm_trace_reader *reader)
{
    if (!reader)
        return;
    fm_reader_close(reader->reader);
    fm_pool_free(reader->pool);
    fm_names_release(&reader->names);
    free(reader->numbers);
    free(reader);
}

static void warn(fm_trace_reader *reader, const char *line)
{
    fm_error before = reader->warning;
    if (line)
        fm_error_set(&reader->warning, "%s%s%s", before.message, before.message[0] ? "\n" : "",
                     line);
}

void fm_trace_reader_end(fm_trace_reader *reader, uint64_t gaps)
{
    const fm_header *header = fm_reader_header(reader->reader);
    reader->ended = true;
    warn(reader, fm_reader_warning(reader->reader));
    warn(reader, fm_reader_cut(reader->reader));
    warn(reader, fm_reader_failure(reader->reader));
    if (gaps == 0 || fm_is_time_sample(header))
        return;
    fm_error line;
    fm_error_set(&line, "%s has %s", fm_input_name(fm_reader_input(reader->reader)),
                 fm_count_of(gaps, "gap").text);
    warn(reader, line.message);
}

/* As fm_reader_next, but the end and a failure both come again at every later call. */
static bool next_batch(fm_trace_reader *reader, const fm_batch **batch, fm_error *error)
{
    *batch = NULL;
    reader->begun = true;
    if (reader->ended)
        return true;
    if (!fm_handle_is_usable(&reader->failure, false, error) ||
        !fm_handle_note(fm_reader_next(reader->reader, batch, error), &reader->failure, error))
        return false;
    if (*batch && reader->wants_context &&
        !fm_handle_note(fm_names_read(&reader->names, *batch, error), &reader->failure, error))
        return false;
    if (*batch)
        fm_summary_add_events(&reader->events, *batch);
    else
        fm_trace_reader_end(reader, reader->events.gaps);
    return true;
}

bool fm_trace_reader_next(fm_trace_reader *reader, fm_records *records, fm_error *error)
{
    const fm_header *header = fm_reader_header(reader->reader);
    if (!reader->begun && !fm_is_full(header))
        warn(reader, "the trace is a sample, so these are only some of its references");
    *records = (fm_records){0};
    const fm_batch *batch;
    do {
        if (!next_batch(reader, &batch, error))
            return false;
    } while (batch && batch->count == 0);
    reader->batch = batch;
    if (batch)
        *records = (fm_records){batch->count,
                                batch->addresses,
                                batch->kinds,
                                header->contents & FM_HAS_CPUS ? batch->cpus : NULL,
                                header->contents & FM_HAS_SIZES ? batch->sizes : NULL,
                                header->contents & FM_HAS_TIMES ? batch->times : NULL};
    return true;
}

static bool add_numbers(fm_trace_reader *reader, const fm_batch *batch, fm_error *error)
{
    if (!reader->numbers &&
        !(reader->numbers = fm_allocate(FM_BATCH_RECORDS, 2 * sizeof *reader->numbers, error)))
        return fm_handle_note(false, &reader->failure, error);
    reader->context.processes = reader->numbers;
    reader->context.threads = reader->numbers + FM_BATCH_RECORDS;
    for (size_t i = 0; i < batch->count; i++) {
        const fm_traced_task *task = fm_names_task(&reader->names, batch->tasks[i]);
        reader->numbers[i] = task->process;
        reader->numbers[FM_BATCH_RECORDS + i] = task->thread;
    }
    return true;
}

bool fm_trace_reader_next_with_context(fm_trace_reader *reader, fm_records *records,
                                       const fm_context **context, fm_error *error)
{
    const fm_header *header = fm_reader_header(reader->reader);
    *records = (fm_records){0};
    *context = &reader->context;
    reader->context = (fm_context){0};
    if (reader->begun && !reader->wants_context)
        return fm_fail(error, "the context must be asked for from the reader's first call on");
    if (!reader->wants_context)
        fm_reader_want_context(reader->reader);
    reader->wants_context = true;
    if (!fm_trace_reader_next(reader, records, error))
        return false;
    const fm_batch *batch = reader->batch;
    if (!batch)
        return true;
    if (header->contents & FM_HAS_PCS)
        reader->context.pcs = batch->pcs;
    if (header->contents & FM_HAS_VIRTUALS || header->address_space == FM_SPACE_VIRTUAL)
        reader->context.virtual_addresses = fm_virtual_addresses(header, batch);
    return !(header->contents & FM_HAS_TASKS) || add_numbers(reader, batch, error);
}

const char *fm_trace_reader_warning(const fm_trace_reader *reader)
{
    return reader->warning.message[0] ? reader->warning.message : NULL;
}
