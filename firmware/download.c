#include "firmware/download.h"

/* Each of these frames starts with a word that says where its items belong. The counts come in
 * powers of two, which gateware can step through without a multiplier. */
enum { CPUS_PER_FRAME = 32, CLASSES_PER_FRAME = 256 };

static uint32_t frames_for(uint32_t items, uint32_t per_frame)
{
    return items / per_frame + (items % per_frame != 0);
}

static uint32_t class_count(const fm_monitor *monitor)
{
    return monitor->settings.class_bits ? 1U << monitor->settings.class_bits : 0;
}

static uint32_t records_per_frame(const fm_monitor *monitor)
{
    return fm_wire_records_per_frame(monitor->settings.context);
}

static uint32_t record_frames(const fm_monitor *monitor)
{
    return frames_for(monitor->fill, records_per_frame(monitor));
}

static uint32_t cpu_frames(const fm_monitor *monitor)
{
    return frames_for(monitor->setup.cpu_count, CPUS_PER_FRAME);
}

uint32_t fm_download_length(const fm_monitor *monitor)
{
    return monitor->has_paused + record_frames(monitor) + cpu_frames(monitor) +
           frames_for(class_count(monitor), CLASSES_PER_FRAME) + 1;
}

static void put(fm_wire_frame *frame, uint64_t word)
{
    frame->words[frame->word_count++] = word;
}

static void put_all(fm_wire_frame *frame, const uint64_t *words, size_t count)
{
    __builtin_memcpy(frame->words + frame->word_count, words, count * sizeof *words);
    frame->word_count += count;
}

static void put_records(const fm_monitor *monitor, uint32_t first, fm_wire_frame *frame)
{
    const bool context = monitor->settings.context;
    const uint32_t left = monitor->fill - first;
    const size_t count = left < records_per_frame(monitor) ? left : records_per_frame(monitor);
    frame->type = context ? FM_FRAME_CONTEXT_RECORDS : FM_FRAME_RECORDS;
    put(frame, monitor->earlier_records + first);
    put_all(frame, monitor->setup.buffer + first, count);
    if (context)
        put_all(frame, monitor->setup.contexts + (size_t)first * FM_WIRE_CONTEXT_WORDS,
                count * FM_WIRE_CONTEXT_WORDS);
}

static void put_cpu_counts(const fm_monitor *monitor, uint32_t first, fm_wire_frame *frame)
{
    frame->type = FM_FRAME_CPU_COUNTS;
    put(frame, first);
    for (uint32_t i = first; i < monitor->setup.cpu_count && i - first < CPUS_PER_FRAME; i++) {
        put(frame, monitor->cpus[i].references);
        put(frame, monitor->cpus[i].fetches);
        put(frame, monitor->cpus[i].instructions);
    }
}

static void put_class_counts(const fm_monitor *monitor, uint32_t first, fm_wire_frame *frame)
{
    frame->type = FM_FRAME_CLASS_COUNTS;
    put(frame, first);
    for (uint32_t i = first; i < class_count(monitor) && i - first < CLASSES_PER_FRAME; i += 2)
        put(frame, monitor->classes[i] | (uint64_t)monitor->classes[i + 1] << 32);
}

void fm_download_frame(const fm_monitor *monitor, uint32_t place, fm_wire_frame *frame)
{
    uint32_t records = monitor->has_paused;
    uint32_t cpus = records + record_frames(monitor);
    uint32_t classes = cpus + cpu_frames(monitor);
    frame->word_count = 0;
    if (place < records) {
        fm_wire_put_pause(frame, &monitor->last_pause);
    } else if (place < cpus) {
        put_records(monitor, (place - records) * records_per_frame(monitor), frame);
    } else if (place < classes) {
        put_cpu_counts(monitor, (place - cpus) * CPUS_PER_FRAME, frame);
    } else if (place + 1 < fm_download_length(monitor)) {
        put_class_counts(monitor, (place - classes) * CLASSES_PER_FRAME, frame);
    } else {
        frame->type = FM_FRAME_BUFFER_END;
        put(frame, monitor->earlier_records + monitor->fill);
        put(frame, monitor->end);
    }
}
