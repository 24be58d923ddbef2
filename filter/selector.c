#include "filter/selector.h"

#include "common/bits.h"
#include "filter/class_table.h"

enum { PIECES_MAX = (UINT16_MAX >> FM_CLASS_LOW_BIT_MIN) + 2 };

static void select_pieces(const fm_sample *sample, const fm_batch *in, size_t i, bool counted,
                          fm_batch *out)
{
    fm_record record = fm_batch_record(in, i);
    uint64_t last = fm_last_byte(record.address, record.size);
    for (;;) {
        uint64_t end = FM_MIN(record.address | fm_mask(sample->low_bit), last);
        uint32_t number = fm_class_of(record.address, sample->low_bit, sample->class_bits);
        out->counts.classes[number] += counted;
        if (fm_class_is_kept(sample->table, number)) {
            fm_record piece = record;
            piece.size = record.size ? (uint16_t)(end - record.address + 1) : 0;
            fm_batch_add_like(out, piece, in, i);
        }
        if (end == last)
            return;
        record.address = end + 1;
    }
}

static void select_record(const fm_sample *sample, const fm_batch *in, size_t i, bool warming,
                          fm_batch *out)
{
    fm_record record = fm_batch_record(in, i);
    bool counted = fm_kind_is_cacheable(record.kind) && !warming;
    if (counted) {
        out->counts.cpu_count = FM_MAX(out->counts.cpu_count, record.cpu + 1U);
        out->counts.cpus[record.cpu].references++;
        out->counts.cpus[record.cpu].fetches += record.kind == FM_FETCH;
    }
    if (fm_is_sampled(sample) &&
        (fm_kind_is_cacheable(record.kind) || record.kind == FM_CLEAN_VICTIM ||
         (fm_kind_is_control(record.kind) && record.size)))
        select_pieces(sample, in, i, counted, out);
    else
        fm_batch_add_like(out, record, in, i);
}

bool fm_selector_apply(const fm_sample *sample, const fm_batch *in, fm_selector_cursor *cursor,
                       fm_batch *out)
{
    fm_batch_clear(out);
    out->counts.class_count = fm_is_sampled(sample) ? 1U << sample->class_bits : 0;
    for (;; cursor->record++) {
        for (const fm_event *event = in->events + cursor->event;
             cursor->event < in->event_count && event->position == cursor->record;
             cursor->event++, event++) {
            cursor->warming = fm_is_warming_after(event, cursor->warming);
            fm_batch_add_event(out, *event);
        }
        if (cursor->record == in->count)
            break;
        if (out->count > FM_BATCH_RECORDS - PIECES_MAX)
            return false;
        select_record(sample, in, cursor->record, cursor->warming, out);
    }
    out->counts.cpu_count = FM_MAX(out->counts.cpu_count, in->counts.cpu_count);
    for (unsigned cpu = 0; cpu < in->counts.cpu_count; cpu++)
        out->counts.cpus[cpu].instructions = in->counts.cpus[cpu].instructions;
    return true;
}
