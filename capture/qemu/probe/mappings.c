#include "capture/qemu/probe/mappings.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* These are the same on every architecture. */
enum { EXECUTE = 4, ANONYMOUS = 0x20, CLONE_A_THREAD = 0x10000, PAGE_BYTES = 4096 };

#define SAY(bus, cpu, type, text, ...)                                        \
    fm_bus_say(bus, cpu, type, (const __u64[]){(__u64)getpid(), __VA_ARGS__}, \
               FM_COUNT(((const __u64[]){0, __VA_ARGS__})), text)

typedef struct {
    uint64_t start, end, offset;
    char path[PATH_MAX]; /* "" if it is anonymous */
} mapping;

static void tell(fm_bus *bus, unsigned cpu, const mapping *area, unsigned flags)
{
    struct stat file = {0};
    if (area->path[0] == '/') {
        bool is_there = stat(area->path, &file) == 0;
        flags |= FERMATA_MAP_FILE | (is_there ? FERMATA_MAP_OF_HOST : 0U);
        fm_bus_say_date(bus, cpu);
    }
    SAY(bus, cpu, FERMATA_SAYS_MAP, area->path, area->start, area->end, flags, area->offset,
        (__u64)file.st_size);
}

/* The program shares QEMU's address space, so the host's kernel knows what is where. */
static bool find_mapping(uint64_t address, mapping *found)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    char line[PATH_MAX + 128];
    bool is_found = false;
    while (maps && !is_found && fgets(line, sizeof line, maps)) {
        char *at;
        found->start = strtoull(line, &at, 16);
        found->end = strtoull(at + 1, &at, 16);
        found->offset = strtoull(at + strlen(" rwxp "), &at, 16);
        at += strcspn(at, "/\n");
        snprintf(found->path, sizeof found->path, "%.*s", (int)strcspn(at, "\n"), at);
        is_found = found->start <= address && address < found->end;
    }
    if (maps)
        fclose(maps);
    return is_found;
}

/* QEMU's own view of protections is not the host's, whose mappings may therefore run together. So
 * only the one page is said to be code, from which the host places the whole file. */
static void tell_of_code(fm_bus *bus, mapping *area, uint64_t address)
{
    uint64_t page = address - address % PAGE_BYTES;
    area->offset += page - area->start;
    area->start = page;
    area->end = page + PAGE_BYTES;
    tell(bus, 0, area, FERMATA_MAP_EXECUTABLE);
}

void fm_tell_of_program(fm_bus *bus, uint64_t entry)
{
    mapping area = {0};
    uint64_t code = qemu_plugin_start_code();
    bool is_found = find_mapping(code, &area);
    SAY(bus, 0, FERMATA_SAYS_FORK, "", (__u64)getpid());
    SAY(bus, 0, FERMATA_SAYS_SWITCH, is_found ? basename(area.path) : "", (__u64)getpid());
    if (is_found)
        tell_of_code(bus, &area, code);
    if (find_mapping(entry, &area))
        tell_of_code(bus, &area, entry);
}

/* Only the arguments and the environment lie above the first address that is used. */
void fm_tell_of_stack(fm_bus *bus, uint64_t address)
{
    mapping area;
    if (!find_mapping(address, &area))
        return;
    stpcpy(area.path, "[stack]");
    tell(bus, 0, &area, 0);
}

static uint64_t end_of(uint64_t start, uint64_t length)
{
    return (start + length + PAGE_BYTES - 1) / PAGE_BYTES * PAGE_BYTES;
}

void fm_tell_of_call(fm_bus *bus, unsigned cpu, int64_t call,
                     const uint64_t arguments[FM_CALL_ARGUMENTS], int64_t result)
{
    enum { START, LENGTH, PROTECTION, FLAGS, DESCRIPTOR, OFFSET };
    const fm_system_calls *calls = &fm_qemu_architecture()->calls;
    unsigned flags = arguments[PROTECTION] & EXECUTE ? FERMATA_MAP_EXECUTABLE : 0;
    if (result >= 0 && call == calls->mremap)
        SAY(bus, cpu, FERMATA_SAYS_MOVE, "", (__u64)result, end_of((uint64_t)result, arguments[2]),
            arguments[START]);
    if (result < 0 || (call != calls->mmap && (call != calls->mprotect || !flags)))
        return;
    mapping area = {.start = call == calls->mmap ? (uint64_t)result : arguments[START]};
    area.end = end_of(area.start, arguments[LENGTH]);
    if (call == calls->mmap && !(arguments[FLAGS] & ANONYMOUS)) {
        char link[64];
        snprintf(link, sizeof link, "/proc/self/fd/%d", (int)arguments[DESCRIPTOR]);
        area.offset = readlink(link, area.path, sizeof area.path - 1) > 0 ? arguments[OFFSET] : 0;
    }
    tell(bus, cpu, &area, flags | (call == calls->mprotect ? FERMATA_MAP_AS_BEFORE : 0U));
}

/* Another thread may map the freed addresses, and a new thread may run, before the call returns. */
void fm_warn_of_call(fm_bus *bus, unsigned cpu, int64_t call,
                     const uint64_t arguments[FM_CALL_ARGUMENTS])
{
    const fm_system_calls *calls = &fm_qemu_architecture()->calls;
    if (call == calls->munmap)
        SAY(bus, cpu, FERMATA_SAYS_UNMAP, "", arguments[0], end_of(arguments[0], arguments[1]));
    if (call == calls->clone && arguments[0] & CLONE_A_THREAD)
        SAY(bus, cpu, FERMATA_SAYS_STACK, "", arguments[1]);
}
