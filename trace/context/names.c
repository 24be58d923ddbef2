#include "trace/context/names.h"

#include <fcntl.h>
#include <libdeflate.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/memory.h"

static void release_object(fm_object *object)
{
    for (size_t type = 0; type < FM_EXTENT_TYPES; type++) {
        for (size_t i = 0; i < object->extents[type].count; i++)
            free(object->extents[type].items[i].name);
        free(object->extents[type].items);
    }
    free(object->path);
    free(object->remark);
}

void fm_names_release(fm_names *names)
{
    for (size_t i = 0; i < names->tasks.count; i++)
        free(names->tasks.items[i].name);
    for (size_t i = 0; i < names->objects.count; i++)
        release_object(&names->objects.items[i]);
    for (size_t i = 0; i < names->sources.count; i++)
        free(names->sources.items[i].path);
    free(names->tasks.items);
    free(names->objects.items);
    free(names->sources.items);
    free(names->remark);
    fm_spaces_release(&names->spaces);
}

static bool copy_text(char **copy, const fm_note *note, fm_error *error)
{
    free(*copy);
    return (*copy = strdup(note->text)) || fm_fail_memory(error, "the trace's names");
}

static bool add_extent(fm_object *object, const fm_note *note, fm_error *error)
{
    const uint64_t *numbers = note->numbers;
    fm_extent *extent = fm_list_add(&object->extents[note->type], error);
    if (extent)
        *extent = (fm_extent){numbers[1], numbers[1] + numbers[2], NULL, (uint32_t)numbers[3],
                              (uint32_t)numbers[4]};
    return extent && (!note->text[0] || copy_text(&extent->name, note, error));
}

static bool add_task(fm_names *names, const fm_note *note, fm_error *error)
{
    fm_traced_task *task = fm_list_add(&names->tasks, error);
    if (task)
        *task = (fm_traced_task){(uint32_t)note->numbers[1], (uint32_t)note->numbers[2], NULL};
    return task && copy_text(&task->name, note, error);
}

static bool add_object(fm_names *names, const fm_note *note, fm_error *error)
{
    fm_object *object = fm_list_add(&names->objects, error);
    if (object)
        object->kind = (fm_object_kind)note->numbers[1];
    return object && copy_text(&object->path, note, error);
}

static bool add_source(fm_names *names, const fm_note *note, fm_error *error)
{
    fm_source_file *source = fm_list_add(&names->sources, error);
    if (!source || !copy_text(&source->path, note, error))
        return false;
    source->checksum = note->numbers[1];
    source->name = source->path + FM_MIN(note->numbers[2], strlen(source->path));
    return true;
}

/* A note that is out of order is passed over, as in a part that is read without those before it.
 * So is one of a later release. */
static bool add_note(fm_names *names, const fm_note *note, fm_error *error)
{
    uint64_t number = note->numbers[0];
    fm_object *object = fm_names_object(names, number);
    switch (note->type) {
    case FM_NOTE_FUNCTION:
    case FM_NOTE_VARIABLE:
    case FM_NOTE_LINE:
        return !object || add_extent(object, note, error);
    case FM_NOTE_TASK:
        return number != names->tasks.count + 1 || add_task(names, note, error);
    case FM_NOTE_OBJECT:
        return number != names->objects.count + 1 || add_object(names, note, error);
    case FM_NOTE_SOURCE:
        return number != names->sources.count + 1 || add_source(names, note, error);
    case FM_NOTE_REMARK:
        return (number && !object) ||
               copy_text(object ? &object->remark : &names->remark, note, error);
    }
    return true;
}

bool fm_names_read(fm_names *names, const fm_batch *batch, fm_error *error)
{
    if (!batch->note_bytes)
        return true;
    for (fm_bytes in = fm_bytes_over(batch->notes, batch->note_bytes); fm_bytes_left(&in);) {
        fm_note note;
        if (!fm_note_decode(&in, &note))
            return fm_fail(error, "the trace's names are malformed");
        if (!add_note(names, &note, error))
            return false;
    }
    return true;
}

bool fm_names_follow(fm_names *names, const fm_batch *batch, size_t first, size_t end,
                     fm_range_taker *take, void *context, fm_error *error)
{
    if (first == 0 && !fm_names_read(names, batch, error))
        return false;
    size_t done = first;
    for (const fm_event *event = batch->events; event < batch->events + batch->event_count;
         event++) {
        if (!fm_event_changes_space(event) || !fm_event_is_within(event, first, end))
            continue;
        if (!take(context, batch, done, event->position, error) ||
            !fm_spaces_apply(&names->spaces, event, error))
            return false;
        done = event->position;
    }
    return take(context, batch, done, end, error);
}

static int by_start(const void *one, const void *other)
{
    return fm_compare(((const fm_extent *)one)->start, ((const fm_extent *)other)->start);
}

const fm_extent *fm_object_find(fm_object *object, fm_note_type type, uint64_t address)
{
    fm_extent *extents = object->extents[type].items;
    size_t high = object->extents[type].count;
    if (object->sorted[type] != high)
        qsort(extents, object->sorted[type] = high, sizeof *extents, by_start);
    size_t low = 0;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (extents[middle].start <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low > 0 && address < extents[low - 1].end ? &extents[low - 1] : NULL;
}

char *fm_source_read(const char *path, uint64_t *checksum)
{
    enum { SOURCE_BYTES_MAX = 16 << 20 };
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size > SOURCE_BYTES_MAX)
        return NULL;
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    size_t length = (size_t)status.st_size;
    char *text = file >= 0 ? calloc(length + 1, 1) : NULL;
    bool ok = text && read(file, text, length) == status.st_size;
    if (file >= 0)
        close(file);
    if (ok) {
        *checksum = UINT64_C(1) + libdeflate_crc32(0, text, length);
        return text;
    }
    free(text);
    return NULL;
}
