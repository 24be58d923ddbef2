/* Dinero's binary format: u32 address, u16 size, u8 label and a byte of padding. */
#include <inttypes.h>

#include "trace/formats/binary/record_format.h"
#include "trace/formats/dinero.h"

enum { RECORD_BYTES = 8, PLAUSIBLE_SIZE = 4096 };

typedef struct {
    uint32_t address;
    uint16_t size;
    uint8_t label;
} stored_record;

static stored_record load(const uint8_t *at)
{
    uint64_t word = fm_field(at, 0, RECORD_BYTES);
    return (stored_record){(uint32_t)word, (uint16_t)(word >> 32), (uint8_t)(word >> 48)};
}

static bool is_plausible(const uint8_t *at)
{
    stored_record record = load(at);
    return record.label < FM_DINERO_LABELS && record.size <= PLAUSIBLE_SIZE &&
           (record.size > 0 || fm_kind_is_control(fm_dinero_kind(record.label)));
}

static size_t decode(fm_decoding *self, const uint8_t *records, size_t count, fm_error *error)
{
    fm_batch *batch = self->batch;
    for (size_t i = 0; i < count; i++) {
        stored_record record = load(records + i * RECORD_BYTES);
        if (record.label >= FM_DINERO_LABELS) {
            fm_error_set(error, "label %u, but dinero-binary has 0 to 5", record.label);
            return i;
        }
        batch->addresses[i] = record.address;
        batch->sizes[i] = record.size;
        batch->kinds[i] = fm_dinero_kind(record.label);
    }
    batch->count = count;
    return count;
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
    .binary = true,
    .read = &fm_record_reading,
    .write = &(const fm_write_operations){.write = write_binary},
    .layout = &(const fm_record_layout){RECORD_BYTES, is_plausible, .decode = decode},
};
