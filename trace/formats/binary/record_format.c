#include "trace/formats/binary/record_format.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/bits.h"
#include "common/memory.h"
#include "common/size.h"

/* These and their columns stay in the second-level cache. */
enum { BATCH_BYTES = 64 * 1024 };

/* No format makes more than one record of this many bytes. */
enum { RECORD_BYTES_MIN = 8 };

/* A file with a few bad records still fits, so that the user is told of the first. */
static int fit(const fm_format *format, const fm_glimpse *glimpse)
{
    const fm_record_layout *layout = format->layout;
    size_t count = glimpse->length / layout->bytes;
    size_t plausible = 0;
    for (size_t i = 0; i < count; i++)
        plausible += layout->is_plausible(glimpse->bytes + i * layout->bytes);
    return 10 * plausible > 9 * count ? (int)(FM_FITS_FULLY * plausible / count) : FM_FITS_NOT;
}

static bool open_records(fm_source *source, fm_error *error)
{
    fm_decoding *self = source->state = fm_allocate(1, sizeof *self, error);
    if (self)
        self->batch = fm_batch_with_room(BATCH_BYTES / RECORD_BYTES_MIN, error);
    return self && self->batch;
}

static void warn_at_end(fm_source *source, size_t stray)
{
    const fm_decoding *self = source->state;
    const fm_record_layout *layout = source->format->layout;
    uint64_t offset = fm_input_offset(source->input);
    if (self->left_out)
        fm_source_warn(source, "left out %s of its %s",
                       fm_count_of(self->left_out, layout->left_out).text,
                       fm_count_of(self->records, "record").text);
    if (stray && layout->ragged)
        fm_source_warn(source, "ignored %s after the last record, at byte %" PRIu64,
                       fm_count_of(stray, "stray byte").text, offset);
    else if (stray)
        fm_error_set(&source->cut,
                     "%s: the file is cut short: the record at byte %" PRIu64
                     " has %zu of its %zu bytes",
                     fm_input_name(source->input), offset, stray, layout->bytes);
}

static bool next_records(fm_source *source, const fm_batch **batch, fm_error *error)
{
    fm_decoding *self = source->state;
    const fm_record_layout *layout = source->format->layout;
    fm_batch_clear(self->batch);
    while (self->batch->count == 0) {
        const uint8_t *bytes;
        size_t length;
        if (!fm_input_peek(source->input, BATCH_BYTES, &bytes, &length, error))
            return false;
        size_t count = FM_MIN(length, BATCH_BYTES) / layout->bytes;
        if (count == 0) {
            warn_at_end(source, length);
            return true;
        }
        fm_error fault;
        size_t decoded = layout->decode(self, bytes, count, &fault);
        self->records += decoded;
        fm_input_skip(source->input, decoded * layout->bytes);
        if (decoded < count)
            return fm_fail(error, "%s: record %" PRIu64 " at byte %" PRIu64 " has %s",
                           fm_input_name(source->input), self->records + 1,
                           fm_input_offset(source->input), fault.message);
    }
    *batch = self->batch;
    return true;
}

static void close_records(fm_source *source)
{
    fm_decoding *self = source->state;
    fm_batch_free(self->batch);
    free(self);
}

const fm_read_operations fm_record_reading = {fit, open_records, next_records, close_records};
