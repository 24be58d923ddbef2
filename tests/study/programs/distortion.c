/* The share of a virtual machine's bus references that its halt routines and its timer make.
 *
 * Linux acknowledges an interrupt as its handler begins, and the timer's handler ends by setting
 * the timer again. So a CPU's references from an acknowledgement to a halt are the halt's, and
 * those from one to a setting of the timer are the timer's. The way in and out of the handlers,
 * and the lines that they evict, are not counted: the shares are lower bounds.
 * Usage: distortion TRACE */
#include <err.h>
#include <stdio.h>

#include "trace/reader.h"

#define END_OF_INTERRUPT UINT64_C(0xfee000b0)
#define TIMER_COUNT UINT64_C(0xfee00380)

/* A CPU also sets its timer when it goes idle. No handler makes this many references. */
enum { HANDLER_MAX = 3000 };

static uint64_t references, halts, timer, since[FM_CPUS_MAX];

static void take_records(const fm_batch *batch, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        uint64_t *count = &since[batch->cpus[i]];
        if (fm_kind_is_cacheable(batch->kinds[i])) {
            references++;
            ++*count;
        } else if (batch->addresses[i] == END_OF_INTERRUPT) {
            *count = 0;
        } else if (batch->addresses[i] == TIMER_COUNT && *count < HANDLER_MAX) {
            timer += *count;
            *count = HANDLER_MAX;
        }
    }
}

static void take_batch(const fm_batch *batch)
{
    size_t done = 0;
    for (const fm_event *event = batch->events; event < batch->events + batch->event_count;
         event++) {
        take_records(batch, done, event->position);
        done = event->position;
        for (size_t cpu = 0; event->type == FM_EVENT_HALT && cpu < FM_CPUS_MAX; cpu++) {
            halts += since[cpu] < HANDLER_MAX ? since[cpu] : 0;
            since[cpu] = HANDLER_MAX;
        }
    }
    take_records(batch, done, batch->count);
}

int main(int count, char **words)
{
    fm_error error = {"usage: distortion TRACE"};
    fm_reader *reader =
        count == 2 ? fm_reader_open(words[1], &(fm_read_options){0}, fm_pool_new(0, &error), &error)
                   : NULL;
    const fm_batch *batch;
    do {
        if (!reader || !fm_reader_next(reader, &batch, &error))
            errx(1, "%s", error.message);
        if (batch)
            take_batch(batch);
    } while (batch);
    printf("{\"halts\": %g, \"timer\": %g}\n", (double)halts / (double)references,
           (double)timer / (double)references);
    return 0;
}
