#include "trace/ftr/colours/front.h"

#include "trace/ftr/block.h"
#include "trace/ftr/colours/lines.h"

enum { RECORDS_AT = 8, LENGTH_AT = 16, CHECKSUM_BYTES = 4 };

static uint32_t word_at(const uint8_t *place)
{
    fm_bytes in = fm_bytes_over(place, 4);
    return (uint32_t)fm_bytes_get(&in, 4);
}

size_t fm_front_length(const uint8_t payload[FM_FRONT_START_BYTES])
{
    return word_at(payload + LENGTH_AT);
}

void fm_seal_front(uint8_t *payload, size_t length, const fm_coloured *stretch)
{
    const fm_outline *outline = &stretch->outline;
    const fm_digest *digest = &outline->digest;
    fm_bytes out = fm_bytes_over(payload + LENGTH_AT, length - LENGTH_AT);
    fm_bytes_put(&out, 4, length);
    fm_bytes_put(&out, 4, digest->addresses);
    fm_bytes_put(&out, 4, digest->sizes);
    fm_bytes_put(&out, 4, digest->kinds);
    fm_bytes_put(&out, 4, digest->cpus);
    for (size_t kind = 0; kind < FM_KIND_COUNT; kind++)
        fm_bytes_put(&out, 4, outline->kinds[kind]);
    fm_bytes_put(&out, 1, outline->highest_cpu);
    fm_bytes_put(&out, 1, outline->line_bits);
    fm_bytes_put(&out, 2, outline->size);
    fm_bytes_put(&out, 2, outline->least_size);
    fm_bytes_put(&out, 8, outline->address_bits);
    for (const fm_stored_colour *each = stretch->colours; each < stretch->colours + FM_COLOURS;
         each++) {
        fm_bytes_put(&out, 4, each->records);
        fm_bytes_put(&out, 4, each->length);
        fm_bytes_put(&out, 4, each->checksum);
    }
    out.at = out.end - CHECKSUM_BYTES;
    fm_bytes_put(&out, CHECKSUM_BYTES, fm_ftr_checksum(payload, length - CHECKSUM_BYTES));
}

/* Returns how many of the records are lines, or more than any chunk has if the outline is wrong. */
static uint64_t read_outline(fm_bytes *in, uint32_t records, fm_outline *outline)
{
    outline->digest = (fm_digest){.records = records};
    outline->digest.addresses = (uint32_t)fm_bytes_get(in, 4);
    outline->digest.sizes = (uint32_t)fm_bytes_get(in, 4);
    outline->digest.kinds = (uint32_t)fm_bytes_get(in, 4);
    outline->digest.cpus = (uint32_t)fm_bytes_get(in, 4);
    uint64_t all = 0;
    uint64_t lines = 0;
    for (unsigned kind = 0; kind < FM_KIND_COUNT; kind++) {
        all += outline->kinds[kind] = (uint32_t)fm_bytes_get(in, 4);
        lines += fm_kind_is_cacheable(kind) || kind == FM_CLEAN_VICTIM ? outline->kinds[kind] : 0;
    }
    outline->highest_cpu = (uint8_t)fm_bytes_get(in, 1);
    outline->line_bits = (uint8_t)fm_bytes_get(in, 1);
    outline->size = (uint16_t)fm_bytes_get(in, 2);
    outline->least_size = (uint16_t)fm_bytes_get(in, 2);
    outline->address_bits = fm_bytes_get(in, 8);
    bool ok = all == records && records <= FM_BATCH_RECORDS && outline->line_bits >= FM_ROLE_BITS &&
              outline->line_bits <= FM_COLOUR_LOW_BIT &&
              (outline->size == 1 || outline->size == 1U << outline->line_bits) &&
              !(outline->address_bits >> FM_LINE_CPU_BIT);
    return ok ? lines : UINT64_MAX;
}

bool fm_read_front(const uint8_t *payload, size_t length, fm_coloured *stretch, fm_bytes *frames,
                   fm_bytes *back)
{
    size_t front = length < FM_FRONT_START_BYTES ? 0 : fm_front_length(payload);
    if (front < FM_FRONT_START_BYTES + FM_FRONT_TABLE_BYTES + CHECKSUM_BYTES || front > length ||
        word_at(payload + front - CHECKSUM_BYTES) !=
            fm_ftr_checksum(payload, front - CHECKSUM_BYTES))
        return false;
    *frames = fm_bytes_over(payload + FM_FRONT_START_BYTES,
                            front - FM_FRONT_START_BYTES - CHECKSUM_BYTES);
    *back = fm_bytes_over(payload + front, length - front);
    uint64_t lines = read_outline(frames, word_at(payload + RECORDS_AT), &stretch->outline);
    uint64_t in_colours = 0;
    for (fm_stored_colour *each = stretch->colours; each < stretch->colours + FM_COLOURS; each++) {
        in_colours += each->records = (uint32_t)fm_bytes_get(frames, 4);
        each->length = (uint32_t)fm_bytes_get(frames, 4);
        each->checksum = (uint32_t)fm_bytes_get(frames, 4);
        each->bytes = fm_bytes_take(back, each->length);
    }
    return in_colours == lines && !back->overrun;
}
