#include "capture/protocol/decoder.h"

#include "common/bits.h"
#include "common/simd.h"

_Static_assert((int)FM_WIRE_FETCH == FM_FETCH && (int)FM_WIRE_UNCACHED_READ == FM_UNCACHED_READ &&
                   (int)FM_WIRE_IO_READ == FM_IO_READ && (int)FM_WIRE_KIND_COUNT == FM_CLEAN &&
                   (int)FM_WIRE_CLEAN_VICTIM == FM_CLEAN_VICTIM &&
                   (int)FM_WIRE_CPUS_MAX == FM_CPUS_MAX &&
                   (int)FM_WIRE_CLASS_BITS_MAX == FM_CLASS_BITS_MAX,
               "the wire and the trace count alike");

enum { EVENTS_PER_FRAME = 2 };

bool fm_decoder_is_full(const fm_decoder *decoder)
{
    return decoder->batch->count + FM_WIRE_WORDS_MAX > FM_BATCH_RECORDS ||
           decoder->batch->event_count + EVENTS_PER_FRAME > FM_BATCH_EVENTS;
}

static void add_gap(fm_decoder *decoder, fm_gap_cause cause, uint64_t lost, uint64_t duration)
{
    fm_event gap = {
        .type = FM_EVENT_GAP, .cause = (uint8_t)cause, .lost = lost, .duration = duration};
    fm_batch_add_event(decoder->batch, gap);
}

/* A missing frame is a gap even if it held no records: it may have told of an overflow. */
static bool move_to_record(fm_decoder *decoder, uint64_t number)
{
    if (number < decoder->next_record)
        return false;
    if (decoder->frames_missing || number > decoder->next_record)
        add_gap(decoder, FM_GAP_LINK, number - decoder->next_record, 0);
    decoder->frames_missing = false;
    decoder->next_record = number;
    return true;
}

static size_t records_in(const fm_wire_frame *frame)
{
    bool has_context = frame->type == FM_FRAME_CONTEXT_RECORDS;
    return (frame->word_count - 1) / (has_context ? 1 + FM_WIRE_CONTEXT_WORDS : 1);
}

/* The column of tasks gets the monitor's numbers of threads, for the annotator to turn into tasks.
 */
static void add_context(fm_batch *batch, const fm_wire_frame *frame, size_t count)
{
    const uint64_t *words = frame->words + 1 + count;
    if (frame->type != FM_FRAME_CONTEXT_RECORDS) {
        memset(batch->tasks + batch->count, 0, count * sizeof *batch->tasks);
        return;
    }
    for (size_t i = batch->count; i < batch->count + count; i++, words += FM_WIRE_CONTEXT_WORDS) {
        batch->pcs[i] = fm_wire_virtual(words, 0);
        batch->virtuals[i] = fm_wire_virtual(words, 1);
        batch->tasks[i] = fm_wire_thread(words);
    }
}

typedef struct {
    const fm_decoder *decoder;
    const uint64_t *records;
    size_t count;
    bool out_of_range;
} unpacking;

static inline void unpack_records(unpacking *work, fm_isa isa)
{
    (void)isa;
    const fm_header *header = work->decoder->header;
    fm_batch *batch = work->decoder->batch;
    const uint64_t *restrict records = work->records;
    uint64_t *restrict addresses = batch->addresses + batch->count;
    uint16_t *restrict sizes = batch->sizes + batch->count;
    uint8_t *restrict kinds = batch->kinds + batch->count;
    uint8_t *restrict cpus = batch->cpus + batch->count;
    const uint8_t victim_kind = header->contents & FM_HAS_VICTIMS ? FM_CLEAN_VICTIM : 0;
    const size_t count = work->count;
    uint8_t highest_kind = 0;
    uint8_t highest_cpu = 0;
#pragma GCC ivdep
    for (size_t i = 0; i < count; i++) {
        addresses[i] = fm_wire_address(records[i]);
        sizes[i] = fm_wire_size(records[i]);
        kinds[i] = fm_wire_kind(records[i]);
        cpus[i] = fm_wire_cpu(records[i]);
    }
    for (size_t i = 0; i < count; i++) {
        uint8_t kind = kinds[i] == victim_kind ? 0 : kinds[i];
        highest_kind = FM_MAX(highest_kind, kind);
        highest_cpu = FM_MAX(highest_cpu, cpus[i]);
    }
    work->out_of_range =
        highest_kind >= FM_WIRE_KIND_COUNT || (count && highest_cpu >= header->cpu_count);
}

FM_DEFINE_VERSIONS(unpack_records, unpacking *)

static bool add_records(fm_decoder *decoder, const fm_wire_frame *frame)
{
    static void (*const UNPACK[])(unpacking *) = FM_VERSIONS(unpack_records);
    fm_batch *batch = decoder->batch;
    size_t count = records_in(frame);
    unpacking work = {decoder, frame->words + 1, count, false};
    UNPACK[fm_fastest_isa()](&work);
    if (work.out_of_range || !move_to_record(decoder, frame->words[0]))
        return false;
    if (batch->pcs)
        add_context(batch, frame, count);
    batch->count += count;
    decoder->next_record += count;
    return true;
}

/* The wire has totals, so that a lost frame loses no count; a batch has differences. */
static bool add_cpu_counts(fm_decoder *decoder, const fm_wire_frame *frame)
{
    fm_counts *counts = &decoder->batch->counts;
    uint64_t cpu = frame->words[0];
    if (cpu > FM_CPUS_MAX || cpu + frame->word_count / 3 > decoder->header->cpu_count)
        return false;
    counts->cpu_count = decoder->header->cpu_count;
    for (size_t word = 1; word + 3 <= frame->word_count; word += 3, cpu++) {
        fm_cpu_counts *last = &decoder->cpu_totals[cpu];
        fm_cpu_counts now = {frame->words[word], frame->words[word + 1], frame->words[word + 2]};
        counts->cpus[cpu].references += now.references - last->references;
        counts->cpus[cpu].fetches += now.fetches - last->fetches;
        counts->cpus[cpu].instructions += now.instructions - last->instructions;
        *last = now;
    }
    return true;
}

static bool add_class_counts(fm_decoder *decoder, const fm_wire_frame *frame)
{
    fm_counts *counts = &decoder->batch->counts;
    unsigned class_count = 1U << decoder->header->sample.class_bits;
    uint64_t first = frame->words[0];
    size_t count = 2 * (frame->word_count - 1);
    if (first > class_count || first + count > class_count)
        return false;
    counts->class_count = class_count;
    for (size_t i = 0; i < count; i++) {
        uint32_t total = (uint32_t)(frame->words[1 + i / 2] >> (i % 2 * 32));
        counts->classes[first + i] += total - decoder->class_totals[first + i];
        decoder->class_totals[first + i] = total;
    }
    return true;
}

static bool add_pause(fm_decoder *decoder, const fm_wire_frame *frame)
{
    fm_pause pause;
    if (!fm_wire_get_pause(frame, &pause))
        return false;
    uint64_t duration = pause.duration * UINT64_C(1000);
    if (pause.outcome != FM_PAUSE_OVERFLOW)
        fm_batch_add_event(decoder->batch, (fm_event){.type = FM_EVENT_HALT,
                                                      .latency = pause.latency * UINT64_C(1000),
                                                      .duration = duration});
    fm_gap_cause cause = pause.outcome == FM_PAUSE_HELD          ? FM_GAP_STRAY
                         : pause.outcome == FM_PAUSE_LET_GO      ? FM_GAP_DEAD_MAN
                         : decoder->header->halt == FM_HALT_NONE ? FM_GAP_UNHALTED
                                                                 : FM_GAP_OVERFLOW;
    if (pause.lost > 0 || cause == FM_GAP_DEAD_MAN)
        add_gap(decoder, cause, pause.lost, duration);
    return true;
}

static void end_buffer(fm_decoder *decoder)
{
    if (decoder->next_record > decoder->buffer_start)
        fm_batch_add_event(decoder->batch, (fm_event){.type = FM_EVENT_BUFFER});
    decoder->buffer_start = decoder->next_record;
}

static bool add_frame(fm_decoder *decoder, const fm_wire_frame *frame)
{
    switch (frame->type) {
    case FM_FRAME_RECORDS:
    case FM_FRAME_CONTEXT_RECORDS:
        return add_records(decoder, frame);
    case FM_FRAME_CPU_COUNTS:
        return add_cpu_counts(decoder, frame);
    case FM_FRAME_CLASS_COUNTS:
        return add_class_counts(decoder, frame);
    case FM_FRAME_PAUSE:
        return add_pause(decoder, frame);
    case FM_FRAME_BUFFER_END:
        if (frame->word_count < 2 || !move_to_record(decoder, frame->words[0]))
            return false;
        end_buffer(decoder);
        return true;
    default:
        return true; /* from a later monitor */
    }
}

/* A monitor keeps or drops a record whole, by its first byte. */
static bool check_classes(const fm_sample *sample, const fm_wire_frame *frame, fm_error *error)
{
    for (size_t i = 1; i <= records_in(frame); i++) {
        unsigned size = fm_wire_size(frame->words[i]);
        if (size > UINT64_C(1) << sample->low_bit &&
            fm_kind_is_cacheable(fm_wire_kind(frame->words[i])))
            return fm_fail(error,
                           "the sample uses address bit %u, which lies inside the %u-byte lines "
                           "on the bus; sample from bit %u up, with --classes or --bits",
                           sample->low_bit, size, fm_log2(size));
    }
    return true;
}

bool fm_decoder_add(fm_decoder *decoder, const fm_wire_frame *frame, fm_error *error)
{
    const fm_sample *sample = &decoder->header->sample;
    bool has_records = frame->type == FM_FRAME_RECORDS || frame->type == FM_FRAME_CONTEXT_RECORDS;
    if (has_records && frame->word_count > 0 && fm_is_sampled(sample) &&
        !check_classes(sample, frame, error))
        return false;
    return (frame->word_count > 0 && add_frame(decoder, frame)) ||
           fm_fail(error,
                   "the monitor is faulty: frame %u, of type %u, has a sound CRC but a "
                   "value out of range",
                   frame->sequence, frame->type);
}

void fm_decoder_break_off(fm_decoder *decoder, uint32_t fill)
{
    uint64_t received = decoder->next_record - decoder->buffer_start;
    add_gap(decoder, FM_GAP_MONITOR, fill - FM_MIN(received, fill), 0);
    end_buffer(decoder);
}
