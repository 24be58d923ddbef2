#include "filter/windows.h"

static void close_gap(fm_windows *windows, fm_batch *out)
{
    if (windows->skipped)
        fm_batch_add_event(
            out,
            (fm_event){.type = FM_EVENT_GAP, .cause = FM_GAP_SKIPPED, .lost = windows->skipped});
    windows->skipped = 0;
}

static bool is_open(const fm_windows *windows)
{
    return windows->references / windows->interval % windows->period == windows->pick;
}

bool fm_windows_apply(fm_windows *windows, const fm_batch *in, fm_selector_cursor *cursor,
                      fm_batch *out)
{
    fm_batch_clear(out);
    bool open = is_open(windows);
    for (uint64_t left = windows->interval - windows->references % windows->interval;;) {
        bool at_event =
            cursor->event < in->event_count && in->events[cursor->event].position == cursor->record;
        if (!at_event && cursor->record == in->count)
            return true;
        if (out->event_count + 2 > FM_BATCH_EVENTS)
            return false;
        if (open)
            close_gap(windows, out);
        if (at_event) {
            if (open || fm_event_changes_space(&in->events[cursor->event]))
                fm_batch_add_event(out, in->events[cursor->event]);
            cursor->event++;
            continue;
        }
        size_t i = cursor->record++;
        if (open)
            fm_batch_add_like(out, fm_batch_record(in, i), in, i);
        if (!fm_kind_is_cacheable(in->kinds[i]))
            continue;
        windows->references++;
        windows->skipped += !open;
        if (--left == 0) {
            left = windows->interval;
            open = is_open(windows);
        }
    }
}

void fm_windows_finish(fm_windows *windows, fm_batch *out)
{
    fm_batch_clear(out);
    close_gap(windows, out);
}
