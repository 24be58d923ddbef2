#include "capture/context/annotator.h"

#include <stdlib.h>

#include "capture/context/instructions.h"
#include "capture/context/maps.h"
#include "capture/context/threads.h"
#include "capture/context/warmup.h"
#include "common/memory.h"
#include "driver/counter.h"

struct fm_annotator {
    fm_annotator_setup setup;
    fm_draft *draft;
    uint64_t window;     /* 0 until it is found */
    uint64_t depth;      /* of regions inside each other */
    uint64_t seen, kept; /* records since the last counts */
    fm_warmup_queue warmup;
    fm_threads threads;
    fm_maps maps;
    fm_message_reader readers[]; /* by CPU */
};

static bool has_names(const fm_annotator *self)
{
    return (self->setup.header->contents & (FM_HAS_PCS | FM_HAS_CODE)) == FM_HAS_PCS;
}

static bool start(fm_annotator *self, fm_error *error)
{
    const fm_annotator_setup *setup = &self->setup;
    unsigned contents = setup->header->contents;
    self->draft = self->threads.draft = self->maps.catalog.draft = &self->setup.draft;
    self->maps.root = setup->link->root;
    self->depth = !fm_has_regions(&setup->regions);
    return (self->draft->batch = fm_batch_new(error)) &&
           (!(contents & FM_HAS_CONTEXT) || fm_batch_add_context(self->draft->batch, error)) &&
           (!(has_names(self) && setup->link->kernel_symbols > 0) ||
            fm_maps_add_kernel(&self->maps, setup->link->kernel_symbols, error)) &&
           (!(setup->regions.skip && setup->regions.warmup) ||
            fm_draft_add_event(self->draft, (fm_event){.type = FM_EVENT_WARMUP}, error));
}

fm_annotator *fm_annotator_new(const fm_annotator_setup *setup, fm_error *error)
{
    fm_annotator *self =
        fm_allocate(1, sizeof *self + setup->header->cpu_count * sizeof *self->readers, error);
    if (self)
        self->setup = *setup;
    if (self && start(self, error))
        return self;
    fm_annotator_free(self);
    return NULL;
}

void fm_annotator_free(fm_annotator *self)
{
    if (!self)
        return;
    fm_batch_free(self->setup.draft.batch);
    fm_warmup_queue_release(&self->warmup);
    fm_threads_release(&self->threads);
    fm_maps_release(&self->maps);
    free(self);
}

static bool add_tasks(fm_annotator *self, fm_batch *batch, size_t first, size_t end,
                      fm_error *error)
{
    fm_threads *threads = &self->threads;
    for (size_t i = first; i < end; i++) {
        const fm_running_task *running = &threads->cpus[batch->cpus[i]];
        if (batch->tasks[i] && batch->tasks[i] != running->thread &&
            !fm_threads_switch(threads, batch->cpus[i], threads->last_process, batch->tasks[i], "",
                               error))
            return false;
        batch->tasks[i] = running->task;
    }
    return true;
}

/* Among these records a CPU stays in one process: only a probe of one program names threads. */
static bool add_names(fm_annotator *self, const fm_batch *batch, size_t first, size_t end,
                      fm_error *error)
{
    uint64_t named = 0;
    for (size_t i = first; i < end; i++) {
        uint32_t process = self->threads.cpus[batch->cpus[i]].process;
        uint64_t pc = batch->pcs[i];
        uint64_t key = pc ^ (uint64_t)process << 48;
        if (pc && key != named && !fm_maps_name(&self->maps, process, pc, true, error))
            return false;
        if (pc && batch->kinds[i] != FM_FETCH &&
            !fm_maps_name(&self->maps, process, batch->virtuals[i], false, error))
            return false;
        named = pc ? key : named;
    }
    return true;
}

/* A probe shows nothing outside a region but a warm-up, and the odd record of another CPU that
 * comes as the region closes. */
static bool take_records(fm_annotator *self, fm_batch *batch, size_t first, size_t end,
                         fm_error *error)
{
    const fm_region_options *regions = &self->setup.regions;
    unsigned contents = self->setup.header->contents;
    self->seen += end - first;
    if (contents & FM_HAS_TASKS && !add_tasks(self, batch, first, end, error))
        return false;
    if (!self->depth && regions->by_marks)
        return !regions->warmup || fm_warmup_queue_add(&self->warmup, batch, first, end, error);
    self->kept += end - first;
    return (!has_names(self) || add_names(self, batch, first, end, error)) &&
           fm_draft_add_records(self->draft, batch, first, end, error);
}

static bool hear_of_code(fm_annotator *self, const fm_window_message *message, fm_error *error)
{
    fm_instruction code = fm_decode_instruction(
        message->numbers[0], (const uint8_t *)(message->numbers + 1), 2 * sizeof *message->numbers);
    return fm_draft_add_event(self->draft, (fm_event){.type = FM_EVENT_CODE, .code = code}, error);
}

static bool hear(fm_annotator *self, unsigned cpu, const fm_window_message *message,
                 fm_error *error)
{
    unsigned contents = self->setup.header->contents;
    bool has_regions = contents & FM_HAS_REGIONS;
    switch (message->type) {
    case FERMATA_SAYS_SWITCH:
        return !(contents & FM_HAS_TASKS) ||
               fm_threads_switch(&self->threads, cpu, (uint32_t)message->numbers[0],
                                 (uint32_t)message->numbers[1], message->text, error);
    case FERMATA_SAYS_BEGIN:
        return !has_regions || self->depth++ > 0 ||
               (fm_warmup_queue_deliver(&self->warmup, self->draft, error) &&
                fm_draft_add_event(self->draft, (fm_event){.type = FM_EVENT_REGION}, error));
    case FERMATA_SAYS_END:
        self->depth -= has_regions && self->depth > 0;
        return true;
    case FERMATA_SAYS_CODE:
        return !(contents & FM_HAS_CODE) || hear_of_code(self, message, error);
    case FERMATA_SAYS_TICK:
        fm_warmup_queue_tick(&self->warmup);
        return true;
    default:
        return !(contents & FM_HAS_PCS) || fm_maps_hear(&self->maps, cpu, message, error);
    }
}

static size_t next_window_write(const fm_annotator *self, const fm_batch *batch, size_t first,
                                size_t end)
{
    for (const uint8_t *at = batch->kinds + first;
         self->window && (at = memchr(at, FM_UNCACHED_WRITE, (size_t)(batch->kinds + end - at)));
         at++)
        if (batch->addresses[at - batch->kinds] - self->window < FERMATA_COUNTER_WINDOW)
            return (size_t)(at - batch->kinds);
    return end;
}

static bool take_range(fm_annotator *self, fm_batch *batch, size_t first, size_t end,
                       fm_error *error)
{
    while (first < end) {
        size_t write = next_window_write(self, batch, first, end);
        if (write > first && !take_records(self, batch, first, write, error))
            return false;
        if (write == end)
            break;
        const fm_window_message *message = fm_message_reader_add(
            &self->readers[batch->cpus[write]], (unsigned)(batch->addresses[write] - self->window));
        if (message && !hear(self, batch->cpus[write], message, error))
            return false;
        first = write + 1;
    }
    return true;
}

/* A switch or a mapping may have been lost, and a name that is not sure is worse than none. */
static bool cross_gap(fm_annotator *self, fm_error *error)
{
    for (unsigned cpu = 0; cpu < self->setup.header->cpu_count; cpu++) {
        self->readers[cpu].depth = 0;
        self->threads.cpus[cpu] = (fm_running_task){0};
    }
    return !(self->setup.header->contents & FM_HAS_PCS) || fm_maps_forget(&self->maps, error);
}

bool fm_annotator_feed(fm_annotator *self, fm_batch *batch, fm_error *error)
{
    if (!self->window)
        self->window = fm_find_message_window(batch, self->readers, self->setup.header->cpu_count);
    size_t done = 0;
    for (const fm_event *event = batch->events; event < batch->events + batch->event_count;
         event++) {
        if (!take_range(self, batch, done, event->position, error) ||
            !fm_draft_add_event(self->draft, *event, error) ||
            (event->type == FM_EVENT_GAP && !cross_gap(self, error)))
            return false;
        done = event->position;
    }
    if (!take_range(self, batch, done, batch->count, error))
        return false;
    /* A real monitor counts outside the regions too. */
    if (!self->setup.link->is_probe && self->seen)
        fm_counts_scale(&batch->counts, self->kept, self->seen);
    if (batch->counts.cpu_count)
        self->seen = self->kept = 0;
    fm_counts_add(&self->draft->batch->counts, &batch->counts);
    return fm_draft_hand_on(self->draft, error);
}

bool fm_annotator_finish(fm_annotator *self, fm_error *error)
{
    return fm_catalog_finish(&self->maps.catalog, self->setup.date, error) &&
           fm_draft_hand_on(self->draft, error);
}

bool fm_annotator_has_heard(const fm_annotator *self)
{
    return self->window;
}
