#include "sim/analyses/tune/stream.h"

#include "common/bits.h"
#include "common/memory.h"
#include "common/pages.h"
#include "common/size.h"
#include "filter/mru.h"

/* The two sides' tags differ in their lowest bit. */
enum { REGIONS_MAX = (1 << (31 - FM_STATE_BITS)) - 1 };

bool fm_stream_init(fm_stream *stream, fm_error *error)
{
    stream->last_lines = fm_pages_new(sizeof *stream->last_lines << stream->set_bits);
    stream->kept = fm_pages_new(FM_ROUND_REFERENCES * sizeof *stream->kept);
    return (stream->last_lines && stream->kept) || fm_fail_memory(error, "a stream of references");
}

void fm_stream_release(fm_stream *stream)
{
    fm_pages_free(stream->last_lines, sizeof *stream->last_lines << stream->set_bits);
    fm_pages_free(stream->kept, FM_ROUND_REFERENCES * sizeof *stream->kept);
    fm_map_release(&stream->regions);
}

static uint32_t tag_of(fm_stream *stream, uint64_t line)
{
    uint64_t *region = fm_map_at(&stream->regions, line >> stream->region_bits);
    if (!*region)
        *region = stream->regions.count;
    return ((uint32_t)*region << 1 | stream->side) << FM_STATE_BITS;
}

void fm_stream_fill(fm_stream *stream, const fm_batch *batch, size_t first, size_t end, int cpu)
{
    const unsigned line_bits = stream->line_bits;
    const uint64_t set_mask = fm_mask(stream->set_bits);
    uint64_t references = 0;
    size_t count = 0;
    for (size_t i = first; i < end; i++) {
        fm_record record = fm_batch_record(batch, i);
        if (!(stream->kinds >> record.kind & 1) || (cpu >= 0 && record.cpu != cpu))
            continue;
        bool writes = fm_kind_writes(record.kind);
        uint64_t last = fm_last_byte(record.address, record.size) >> line_bits;
        for (uint64_t line = record.address >> line_bits; line <= last; line++, references++) {
            if (!fm_mru_refer(&stream->last_lines[line & set_mask], line, writes))
                continue;
            stream->kept[count++] = (fm_tagged){
                (uint32_t)line, tag_of(stream, line) | (writes ? FM_WRITTEN : 0), (uint32_t)i};
        }
    }
    stream->references += references;
    stream->count = count;
}

bool fm_stream_check(const fm_stream *stream, fm_error *error)
{
    return fm_map_check(&stream->regions, error) &&
           (stream->regions.count <= REGIONS_MAX ||
            fm_fail(error,
                    "the trace touches more than %s regions of %s bytes; leave out the caches with "
                    "fewest sets",
                    fm_count_text(REGIONS_MAX).text,
                    fm_count_text(UINT64_C(1) << (stream->line_bits + stream->region_bits)).text));
}
