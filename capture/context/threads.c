#include "capture/context/threads.h"

#include <stdio.h>
#include <stdlib.h>

void fm_threads_release(fm_threads *self)
{
    free(self->tasks.items);
    fm_map_release(&self->by_thread);
}

static const fm_known_task *task_of(const fm_threads *self, uint32_t thread, uint32_t process)
{
    uint64_t task = fm_map_get(&self->by_thread, thread);
    return task && self->tasks.items[task - 1].process == process ? &self->tasks.items[task - 1]
                                                                  : NULL;
}

bool fm_threads_switch(fm_threads *self, unsigned cpu, uint32_t process, uint32_t thread,
                       const char *name, fm_error *error)
{
    const fm_known_task *leader = thread == process ? NULL : task_of(self, process, process);
    const fm_known_task *old = task_of(self, thread, process);
    fm_known_task now = {.process = process};
    snprintf(now.name, sizeof now.name, "%s", leader ? leader->name : name);
    if (!old || strcmp(old->name, now.name) != 0) {
        fm_known_task *added = fm_list_add(&self->tasks, error);
        if (!added)
            return false;
        *added = now;
        *fm_map_at(&self->by_thread, thread) = self->tasks.count;
        fm_note note = {FM_NOTE_TASK, {self->tasks.count, process, thread}, now.name};
        if (!fm_map_check(&self->by_thread, error) || !fm_draft_add_note(self->draft, note, error))
            return false;
    }
    self->last_process = process;
    self->cpus[cpu] =
        (fm_running_task){(uint32_t)fm_map_get(&self->by_thread, thread), process, thread};
    return true;
}
