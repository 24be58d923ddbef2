#include "filter/selector.h"

#include "common/bits.h"
#include "filter/class_table.h"

enum { PIECES_MAX = (UINT16_MAX >> FM_CLASS_LOW_BIT_MIN) + 2 };

static void pass(fm_batch *out, fm_record record, uint64_t time)
{
    out->times[out->count] = time;
    fm_batch_add(out, record);
}

static void select_pieces(const fm_sample *sample, fm_record record, uint64_t time, fm_batch *out)
{
    uint64_t last = fm_last_byte(record.address, record.size);
    bool counted = fm_kind_is_cacheable(record.kind);
    for (;;) {
        uint64_t end = FM_MIN(record.address | fm_mask(sample->low_bit), last);
        uint32_t number = fm_class_of(record.address, sample->low_bit, sample->class_bits);
        out->counts.classes[number] += counted;
        if (fm_class_is_kept(sample->table, number)) {
            fm_record piece = record;
            piece.size = record.size ? (uint16_t)(end - record.address + 1) : 0;
            pass(out, piece, time);
        }
        if (end == last)
            return;
        record.address = end + 1;
    }
}

static void select_record(const fm_sample *sample, fm_record record, uint64_t time, fm_batch *out)
{
    if (fm_kind_is_cacheable(record.kind)) {
        out->counts.cpu_count = FM_MAX(out->counts.cpu_count, record.cpu + 1U);
        out->counts.cpus[record.cpu].references++;
        out->counts.cpus[record.cpu].fetches += record.kind == FM_FETCH;
    }
    if (fm_is_sampled(sample) &&
        (fm_kind_is_cacheable(record.kind) || (fm_kind_is_control(record.kind) && record.size)))
        select_pieces(sample, record, time, out);
    else
        pass(out, record, time);
}

bool fm_selector_apply(const fm_sample *sample, const fm_batch *in, fm_selector_cursor *cursor,
                       fm_batch *out)
{
    fm_batch_clear(out);
    out->counts.class_count = fm_is_sampled(sample) ? 1U << sample->class_bits : 0;
    for (;; cursor->record++) {
        while (cursor->event < in->event_count &&
               in->events[cursor->event].position == cursor->record)
            fm_batch_add_event(out, in->events[cursor->event++]);
        if (cursor->record == in->count)
            break;
        if (out->count > FM_BATCH_RECORDS - PIECES_MAX)
            return false;
        select_record(sample, fm_batch_record(in, cursor->record), in->times[cursor->record], out);
    }
    out->counts.cpu_count = FM_MAX(out->counts.cpu_count, in->counts.cpu_count);
    for (unsigned cpu = 0; cpu < in->counts.cpu_count; cpu++)
        out->counts.cpus[cpu].instructions = in->counts.cpus[cpu].instructions;
    return true;
}
