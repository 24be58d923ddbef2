#include "trace/writer.h"

#include <stdlib.h>

#include "common/memory.h"

struct fm_writer {
    fm_sink sink;
    fm_batch *translated; /* for a foreign format: the batch in the kinds that it has */
    fm_losses losses;
    uint64_t fetched[FM_CPUS_MAX];
};

fm_writer *fm_writer_open(fm_output *output, const fm_write_options *options,
                          const fm_header *header, fm_pool *pool, fm_error *error)
{
    fm_writer *writer = fm_allocate(1, sizeof *writer, error);
    if (!writer)
        return NULL;
    const fm_format *format = options->format;
    writer->sink = (fm_sink){
        .format = format, .best = options->best, .output = output, .pool = pool, .header = *header};
    if (!format->native) {
        writer->translated = format->takes_batches ? NULL : fm_batch_new(error);
        writer->losses.sample = fm_is_filtered(&header->sample);
        writer->losses.contents =
            header->contents & ~format->contents & ~(unsigned)(FM_HAS_PCS | FM_HAS_VICTIMS);
    }
    writer->losses.contents &= ~format->parted_by;
    if ((format->native || format->takes_batches || writer->translated) &&
        (!format->write->open || format->write->open(&writer->sink, error)))
        return writer;
    fm_writer_close(writer);
    return NULL;
}

void fm_writer_close(fm_writer *writer)
{
    if (!writer)
        return;
    if (writer->sink.state)
        writer->sink.format->write->close(&writer->sink);
    fm_batch_free(writer->translated);
    free(writer);
}

/* A trace in which each record follows its instruction's fetch loses nothing with its pcs. */
static void check_pcs(fm_writer *writer, const fm_batch *batch)
{
    bool lost = !(writer->sink.format->kinds & FM_KIND_BIT(FM_FETCH));
    for (size_t i = 0; i < batch->count; i++) {
        uint64_t *fetched = &writer->fetched[batch->cpus[i]];
        *fetched = batch->kinds[i] == FM_FETCH ? batch->addresses[i] : *fetched;
        lost |= batch->pcs[i] != *fetched;
    }
    writer->losses.contents |= lost ? FM_HAS_PCS : 0U;
}

static void translate(fm_writer *writer, const fm_batch *batch)
{
    fm_losses *losses = &writer->losses;
    bool timed = writer->sink.header.contents & writer->sink.format->contents & FM_HAS_TIMES;
    if (batch->pcs && writer->sink.header.contents & FM_HAS_PCS)
        check_pcs(writer, batch);
    fm_batch_clear(writer->translated);
    for (size_t i = 0; i < batch->count; i++) {
        fm_record record = fm_batch_record(batch, i);
        if (!(writer->sink.format->kinds & FM_KIND_BIT(record.kind))) {
            if (!fm_kind_is_cacheable(record.kind)) {
                losses->dropped[record.kind]++;
                continue;
            }
            losses->reworded[record.kind]++;
            record.kind = record.kind == FM_WRITEBACK ? FM_WRITE : FM_READ;
        }
        if (timed)
            writer->translated->times[writer->translated->count] = batch->times[i];
        fm_batch_add(writer->translated, record);
    }
}

bool fm_writer_append(fm_writer *writer, const fm_batch *batch, fm_error *error)
{
    for (size_t i = 0; !writer->sink.format->native && i < batch->event_count; i++)
        writer->losses.gaps += batch->events[i].type == FM_EVENT_GAP;
    if (writer->translated) {
        translate(writer, batch);
        batch = writer->translated;
    }
    return writer->sink.format->write->write(&writer->sink, batch, error);
}

bool fm_writer_flush(fm_writer *writer, fm_error *error)
{
    const fm_write_operations *write = writer->sink.format->write;
    return !write->flush || write->flush(&writer->sink, error);
}

void fm_writer_set_ending(fm_writer *writer, const fm_ending *ending)
{
    writer->sink.ending = *ending;
    writer->losses.cut = ending->flaws & FM_FLAW_CUT && !writer->sink.format->native;
}

bool fm_writer_finish(fm_writer *writer, fm_error *error)
{
    const fm_write_operations *write = writer->sink.format->write;
    return !write->finish || write->finish(&writer->sink, error);
}

bool fm_writer_finish_part(fm_writer *writer, fm_error *error)
{
    writer->sink.continued = true;
    return fm_writer_finish(writer, error);
}

const fm_losses *fm_writer_losses(const fm_writer *writer)
{
    return &writer->losses;
}

const fm_error *fm_writer_note(const fm_writer *writer)
{
    return &writer->sink.note;
}
