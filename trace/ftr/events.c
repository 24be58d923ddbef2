#include "trace/ftr/events.h"

static void encode_event(fm_bytes *out, const fm_event *event)
{
    fm_bytes_put(out, 4, event->position);
    fm_bytes_put(out, 1, event->type);
    fm_bytes_put(out, 1, event->cause);
    if (!fm_event_changes_space(event)) {
        fm_bytes_put(out, 8, event->lost);
        fm_bytes_put(out, 8, event->latency);
        fm_bytes_put(out, 8, event->duration);
        return;
    }
    fm_bytes_put(out, 4, event->space);
    fm_bytes_put(out, 4, event->type == FM_EVENT_FORK ? event->parent : event->area.object);
    if (event->type == FM_EVENT_MAP) {
        fm_bytes_put(out, 8, event->area.start);
        fm_bytes_put(out, 8, event->area.end);
        fm_bytes_put(out, 8, event->area.bias);
    }
}

static fm_event decode_event(fm_bytes *in)
{
    fm_event event = {.position = (uint32_t)fm_bytes_get(in, 4)};
    event.type = (uint8_t)fm_bytes_get(in, 1);
    event.cause = (uint8_t)fm_bytes_get(in, 1);
    if (!fm_event_changes_space(&event)) {
        event.lost = fm_bytes_get(in, 8);
        event.latency = fm_bytes_get(in, 8);
        event.duration = fm_bytes_get(in, 8);
        return event;
    }
    event.space = (uint32_t)fm_bytes_get(in, 4);
    *(event.type == FM_EVENT_FORK ? &event.parent : &event.area.object) =
        (uint32_t)fm_bytes_get(in, 4);
    if (event.type == FM_EVENT_MAP) {
        event.area.start = fm_bytes_get(in, 8);
        event.area.end = fm_bytes_get(in, 8);
        event.area.bias = fm_bytes_get(in, 8);
    }
    return event;
}

void fm_ftr_encode_events(fm_bytes *out, const fm_batch *batch)
{
    fm_bytes_put(out, 2, batch->event_count);
    for (size_t i = 0; i < batch->event_count; i++)
        encode_event(out, &batch->events[i]);
}

bool fm_ftr_decode_events(fm_bytes *in, fm_batch *batch)
{
    size_t count = fm_bytes_get(in, 2);
    if (count > FM_BATCH_EVENTS)
        return false;
    for (size_t i = 0; i < count; i++) {
        fm_event *event = &batch->events[i];
        *event = decode_event(in);
        if (event->position > batch->count || (i > 0 && event->position < event[-1].position) ||
            event->type >= FM_EVENT_CODE || event->cause >= FM_GAP_CAUSE_COUNT ||
            event->area.start > event->area.end)
            return false;
    }
    batch->event_count = count;
    return true;
}

void fm_ftr_encode_counts(fm_bytes *out, const fm_counts *counts)
{
    fm_bytes_put(out, 2, counts->cpu_count);
    fm_bytes_put(out, 2, counts->class_count);
    for (unsigned cpu = 0; cpu < counts->cpu_count; cpu++) {
        fm_bytes_put(out, 8, counts->cpus[cpu].references);
        fm_bytes_put(out, 8, counts->cpus[cpu].fetches);
        fm_bytes_put(out, 8, counts->cpus[cpu].instructions);
    }
    for (unsigned i = 0; i < counts->class_count; i++)
        fm_bytes_put(out, 8, counts->classes[i]);
}

bool fm_ftr_decode_counts(fm_bytes *in, fm_counts *counts)
{
    counts->cpu_count = (unsigned)fm_bytes_get(in, 2);
    counts->class_count = (unsigned)fm_bytes_get(in, 2);
    if (counts->cpu_count > FM_CPUS_MAX || counts->class_count > FM_CLASSES_MAX)
        return false;
    for (unsigned cpu = 0; cpu < counts->cpu_count; cpu++) {
        counts->cpus[cpu].references = fm_bytes_get(in, 8);
        counts->cpus[cpu].fetches = fm_bytes_get(in, 8);
        counts->cpus[cpu].instructions = fm_bytes_get(in, 8);
    }
    for (unsigned i = 0; i < counts->class_count; i++)
        counts->classes[i] = fm_bytes_get(in, 8);
    return true;
}
