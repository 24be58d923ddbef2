/* Dinero's binary format: u32 address, u16 size, u8 label and a byte of padding. */
#include <endian.h>
#include <inttypes.h>

#include "common/bits.h"
#include "common/bytes.h"
#include "trace/formats/dinero.h"

enum {
    RECORD_BYTES = 8,
    /* There is no signature, so detection asks for sizes that a processor would use. */
    PLAUSIBLE_SIZE = 4096,
    /* Their bytes and their columns then stay in the second-level cache. */
    BATCH_RECORDS = 32768,
};

typedef struct {
    uint32_t address;
    uint16_t size;
    uint8_t label;
} stored_record;

static stored_record load(const uint8_t *at)
{
    uint64_t word;
    memcpy(&word, at, sizeof word);
    word = le64toh(word);
    return (stored_record){(uint32_t)word, (uint16_t)(word >> 32), (uint8_t)(word >> 48)};
}

static int fit(const fm_format *format, const fm_glimpse *glimpse)
{
    (void)format;
    size_t count = glimpse->length / RECORD_BYTES;
    size_t plausible = 0;
    for (size_t i = 0; i < count; i++) {
        stored_record record = load(glimpse->bytes + i * RECORD_BYTES);
        plausible += record.label < FM_DINERO_LABELS && record.size <= PLAUSIBLE_SIZE &&
                     (record.size > 0 || fm_kind_is_control(fm_dinero_kind(record.label)));
    }
    return 10 * plausible > 9 * count ? (int)(FM_FITS_FULLY * plausible / count) : FM_FITS_NOT;
}

static bool open_binary(fm_source *source, fm_error *error)
{
    source->state = fm_batch_new(error);
    return source->state != NULL;
}

static bool next_binary(fm_source *source, const fm_batch **result, fm_error *error)
{
    fm_batch *batch = source->state;
    const char *name = fm_input_name(source->input);
    uint64_t offset = fm_input_offset(source->input);
    const uint8_t *bytes;
    size_t length;
    if (!fm_input_peek(source->input, (size_t)BATCH_RECORDS * RECORD_BYTES, &bytes, &length, error))
        return false;
    size_t count = FM_MIN(length / RECORD_BYTES, BATCH_RECORDS);
    for (size_t i = 0; i < count; i++) {
        stored_record record = load(bytes + i * RECORD_BYTES);
        if (record.label >= FM_DINERO_LABELS)
            return fm_fail(error,
                           "%s: record %" PRIu64 " at byte %" PRIu64
                           " has label %u, but dinero-binary has 0 to 5",
                           name, offset / RECORD_BYTES + i + 1, offset + i * RECORD_BYTES,
                           record.label);
        batch->addresses[i] = record.address;
        batch->sizes[i] = record.size;
        batch->kinds[i] = fm_dinero_kind(record.label);
    }
    batch->count = count;
    fm_input_skip(source->input, count * RECORD_BYTES);
    if (count > 0)
        *result = batch;
    else if (length > 0)
        fm_error_set(&source->cut,
                     "%s: the file is cut short: the record at byte %" PRIu64
                     " has %zu of its 8 bytes",
                     name, offset, length);
    return true;
}

static void close_binary(fm_source *source)
{
    fm_batch_free(source->state);
}

static bool write_binary(fm_sink *sink, const fm_batch *batch, fm_error *error)
{
    uint8_t block[64 * 1024];
    for (size_t i = 0; i < batch->count;) {
        fm_bytes out = fm_bytes_over(block, sizeof block);
        for (; i < batch->count && fm_bytes_left(&out) > 0; i++) {
            if (batch->addresses[i] > UINT32_MAX)
                return fm_fail(error,
                               "%s: dinero-binary holds 32-bit addresses, but the trace has "
                               "0x%" PRIx64 "; write xdin instead",
                               fm_output_name(sink->output), batch->addresses[i]);
            fm_bytes_put(&out, 4, batch->addresses[i]);
            fm_bytes_put(&out, 2, batch->sizes[i]);
            fm_bytes_put(&out, 2, fm_dinero_label(batch->kinds[i]));
        }
        if (!fm_output_write(sink->output, block, (size_t)(out.at - block), error))
            return false;
    }
    return true;
}

const fm_format fm_format_dinero_binary = {
    .name = "dinero-binary",
    .extension = "d4bin",
    .contents = FM_HAS_SIZES,
    .kinds = FM_DINERO_KINDS,
    .read = &(const fm_read_operations){fit, open_binary, next_binary, close_binary},
    .write = &(const fm_write_operations){.write = write_binary},
};
