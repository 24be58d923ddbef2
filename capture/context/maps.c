#include "capture/context/maps.h"

#include <stdio.h>
#include <string.h>

#include "capture/qemu/root.h"

#define HEAP "[heap]"
#define STACK "[stack]"
#define USER_END (UINT64_C(1) << 63)

/* The guest's first process, which starts the command, was mapped before anything was traced. */
enum { AGENT = 1 };
enum { PAGE_BYTES = 4096, THREAD_STACK_MAX = 1 << 30 };

/* The numbers of FERMATA_SAYS_MAP. The others have their first few alike. */
enum { PROCESS, START, END, FLAGS, OFFSET, SIZE };

void fm_maps_release(fm_maps *self)
{
    fm_catalog_release(&self->catalog);
    fm_spaces_release(&self->spaces);
    fm_map_release(&self->jit);
}

static bool change(fm_maps *self, fm_event event, fm_error *error)
{
    return fm_spaces_apply(&self->spaces, &event, error) &&
           fm_draft_add_event(self->catalog.draft, event, error);
}

/* An object of 0 is the catalog's failure. */
static bool map(fm_maps *self, uint32_t space, fm_area area, fm_error *error)
{
    fm_area old = fm_spaces_search(&self->spaces, space, area.start);
    bool is_news = area.start < area.end && (old.start != area.start || old.end != area.end ||
                                             old.bias != area.bias || old.object != area.object);
    return area.object &&
           (!is_news ||
            change(self, (fm_event){.type = FM_EVENT_MAP, .space = space, .area = area}, error));
}

static bool map_memory(fm_maps *self, uint32_t space, uint64_t start, uint64_t end,
                       const char *name, fm_error *error)
{
    uint32_t object = fm_catalog_plain(&self->catalog, FM_OBJECT_MEMORY, name, error);
    return map(self, space, (fm_area){start, end, 0, object}, error);
}

bool fm_maps_add_kernel(fm_maps *self, int symbols, fm_error *error)
{
    static const char *const KINDS[FERMATA_MODULES] = {
        [FERMATA_DIRECT_MAP] = "[kernel: direct map]",
        [FERMATA_VMALLOC] = "[kernel: stacks and vmalloc]",
        [FERMATA_PAGE_STRUCTURES] = "[kernel: page structures]",
        [FERMATA_ENTRY_AREA] = "[kernel: entry area]",
    };
    fm_kernel_layout layout = {0};
    uint32_t kernel = fm_catalog_kernel(&self->catalog, symbols, &layout, error);
    bool ok =
        kernel && fm_catalog_remark(&self->catalog, kernel,
                                    "its symbols are those of its boot, and have no lines", error);
    ok = ok && map_memory(self, 0, USER_END, UINT64_MAX, "[kernel: other]", error);
    const uint64_t *limits = layout.limits;
    for (size_t i = 0; ok && i < FM_COUNT(KINDS); i++, limits += 2)
        ok = map_memory(self, 0, limits[0], limits[1], KINDS[i], error);
    ok = ok && map(self, 0, (fm_area){limits[0], limits[1], 0, kernel}, error) &&
         map(self, 0, (fm_area){layout.image_start, layout.image_end, 0, kernel}, error) &&
         map_memory(self, AGENT, 0, USER_END, "[Fermata's agent]", error);
    for (unsigned cpu = 0; ok && cpu < layout.cpu_count; cpu++) {
        uint64_t offset = layout.cpu_offsets[cpu];
        ok = map(
            self, 0,
            (fm_area){offset + layout.per_cpu_start, offset + layout.per_cpu_end, offset, kernel},
            error);
    }
    return ok;
}

static const fm_entry *entry_of(const fm_maps *self, fm_area area)
{
    static const fm_entry NOTHING = {.path = ""};
    return area.object ? fm_catalog_entry(&self->catalog, area.object) : &NOTHING;
}

/* The end of the part of an area that anonymous memory is expected in, or 0. The kernel joins such
 * memory with its neighbours, and tells of the whole: a program's zeroed variables with the heap
 * after them, or a thread's stack with whatever lies above it. */
static uint64_t kept_until(const fm_maps *self, fm_area area, uint64_t address)
{
    const fm_entry *entry = entry_of(self, area);
    bool is_zeroed =
        entry->binary && address - area.bias + PAGE_BYTES > fm_binary_zeroed_start(entry->binary);
    return is_zeroed || strcmp(entry->path, STACK) == 0 ? area.end : 0;
}

static bool map_heap(fm_maps *self, uint32_t process, uint64_t start, uint64_t end, fm_error *error)
{
    for (uint64_t at = start; at < end;) {
        fm_area old = fm_spaces_search(&self->spaces, process, at);
        uint64_t kept = kept_until(self, old, at);
        if (kept && !map_memory(self, process, start, at, HEAP, error))
            return false;
        start = kept ? kept : start;
        at = old.end;
    }
    return map_memory(self, process, start, end, HEAP, error);
}

static bool map_jit(fm_maps *self, uint32_t process, uint64_t start, uint64_t end, fm_error *error)
{
    uint64_t *object = fm_map_at(&self->jit, process);
    if (!*object && fm_map_check(&self->jit, error))
        *object = fm_catalog_jit(&self->catalog, process, error);
    return map(self, process, (fm_area){start, end, 0, (uint32_t)*object}, error);
}

/* A loader maps a binary's segments one by one, and may unmap what lies between them meanwhile. So
 * this finds the whole of a binary that is being loaded around an address. */
static bool find_loaded(const fm_maps *self, uint32_t process, const char *path, uint64_t address,
                        fm_area *whole)
{
    const fm_space *space = fm_spaces_get(&self->spaces, process);
    for (size_t i = 0; space && i < space->areas.count; i++) {
        const fm_entry *entry = entry_of(self, space->areas.items[i]);
        if (!entry->binary || strcmp(entry->path, path) != 0)
            continue;
        *whole = space->areas.items[i];
        fm_binary_span(entry->binary, whole);
        if (whole->start <= address && address < whole->end)
            return true;
    }
    return false;
}

static bool map_file(fm_maps *self, const uint64_t *numbers, const char *path, uint64_t date,
                     fm_error *error)
{
    fm_catalog *catalog = &self->catalog;
    uint32_t process = (uint32_t)numbers[PROCESS];
    fm_area area = {numbers[START], numbers[END], numbers[START] - numbers[OFFSET], 0};
    fm_area whole;
    if (!(numbers[FLAGS] & FERMATA_MAP_EXECUTABLE)) {
        if (find_loaded(self, process, path, area.start, &whole))
            return map(self, process, whole, error);
        area.object = fm_catalog_plain(catalog, FM_OBJECT_FILE, path, error);
    } else if (numbers[FLAGS] & FERMATA_MAP_OF_HOST) {
        whole.object = area.object = fm_catalog_binary(catalog, path, numbers[SIZE], date, error);
        const fm_binary *binary = entry_of(self, area)->binary;
        if (binary && (fm_binary_place(binary, numbers[OFFSET], area.start, &whole) ||
                       find_loaded(self, process, path, area.start, &whole)))
            return map(self, process, whole, error);
        if (binary)
            area.object = fm_catalog_plain(catalog, FM_OBJECT_FILE, path, error);
    } else {
        area.object = fm_catalog_plain(catalog, FM_OBJECT_CODE, path, error);
        if (area.object &&
            !fm_catalog_remark(catalog, area.object, "it is no file of the host's", error))
            return false;
    }
    return map(self, process, area, error);
}

static bool hear_of_map(fm_maps *self, const fm_window_message *message, uint64_t date,
                        fm_error *error)
{
    const uint64_t *numbers = message->numbers;
    uint32_t process = (uint32_t)numbers[PROCESS];
    if (numbers[FLAGS] & FERMATA_MAP_AS_BEFORE) {
        fm_area old = fm_spaces_search(&self->spaces, process, numbers[START]);
        if (strcmp(entry_of(self, old)->path, HEAP) != 0)
            return true;
    }
    if (numbers[FLAGS] & FERMATA_MAP_FILE) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%.*s", PATH_MAX - 1, message->text);
        fm_root_place(self->root, path);
        return map_file(self, numbers, path, date, error);
    }
    if (message->text[0])
        return map_memory(self, process, numbers[START], numbers[END], message->text, error);
    return (numbers[FLAGS] & FERMATA_MAP_EXECUTABLE ? map_jit : map_heap)(
        self, process, numbers[START], numbers[END], error);
}

/* A thread's stack is what its maker mapped, up to where it starts. Its thread-local data is above.
 */
static bool hear_of_stack(fm_maps *self, uint32_t process, uint64_t pointer, fm_error *error)
{
    fm_area area = fm_spaces_search(&self->spaces, process, pointer - 1);
    return strcmp(entry_of(self, area)->path, HEAP) != 0 ||
           pointer - area.start > THREAD_STACK_MAX ||
           map_memory(self, process, area.start, pointer, STACK, error);
}

static bool hear_of_move(fm_maps *self, uint32_t process, uint64_t start, uint64_t end,
                         uint64_t old_start, fm_error *error)
{
    fm_area old = fm_spaces_search(&self->spaces, process, old_start);
    return !old.object ||
           map(self, process, (fm_area){start, end, old.bias + (start - old_start), old.object},
               error);
}

static bool fork_space(fm_maps *self, uint32_t process, uint32_t parent, fm_error *error)
{
    fm_map_remove(&self->jit, process);
    return change(self, (fm_event){.type = FM_EVENT_FORK, .space = process, .parent = parent},
                  error);
}

/* What a new program has not mapped otherwise can only be its heap. */
bool fm_maps_hear(fm_maps *self, unsigned cpu, const fm_window_message *message, fm_error *error)
{
    const uint64_t *numbers = message->numbers;
    uint32_t process = (uint32_t)numbers[PROCESS];
    if (message->type == FERMATA_SAYS_DATE)
        self->dates[cpu] = numbers[0];
    if (process == 0 || numbers[END] > USER_END)
        return true;
    switch (message->type) {
    case FERMATA_SAYS_FORK:
        return fork_space(self, process, (uint32_t)numbers[1], error) &&
               (numbers[1] != process || map_memory(self, process, 0, USER_END, HEAP, error));
    case FERMATA_SAYS_MAP:
        return hear_of_map(self, message, self->dates[cpu], error);
    case FERMATA_SAYS_UNMAP:
        return map_memory(self, process, numbers[START], numbers[END], HEAP, error);
    case FERMATA_SAYS_MOVE:
        return hear_of_move(self, process, numbers[START], numbers[END], numbers[END + 1], error);
    case FERMATA_SAYS_STACK:
        return hear_of_stack(self, process, numbers[1], error);
    default:
        return true;
    }
}

bool fm_maps_forget(fm_maps *self, fm_error *error)
{
    for (size_t i = 0; i < self->spaces.all.count; i++) {
        const fm_space *space = &self->spaces.all.items[i];
        if (space->number && space->areas.count &&
            !fork_space(self, space->number, space->number, error))
            return false;
    }
    return fm_catalog_remark(&self->catalog, 0,
                             "a gap may have hidden what processes mapped, so those that ran on "
                             "after it have addresses in place of names",
                             error);
}
