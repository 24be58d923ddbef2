/* For instruction caches: an instruction with a byte in a closed line starts with int3. */
#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/ptrace.h>
#include <unistd.h>

#include "capture/trap/space.h"

enum { INT3 = 0xcc, WRITE_BYTES = 64 * 1024 };

static bool adopt(fm_space *space, fm_region *region, const char *path)
{
    fm_watch *watch = space->watch;
    if (!(region->protection & PROT_EXEC) || (path && strcmp(path, "[stack]") == 0))
        return false;
    fm_error cause = {
        "the program makes or changes code as it runs, and breakpoints cannot follow that"};
    if (path && *path == '/' && !(region->protection & PROT_WRITE))
        region->code = fm_code_of(&watch->codes, path, &cause);
    if (!region->code) {
        fm_watch_fail(watch, "%s", cause.message);
        return false;
    }
    region->end = FM_MIN(region->end, region->file_base + region->code->size);
    return region->start < region->end;
}

/* The first closed line of the instruction that starts there, plus 1; or 0. */
static uint64_t closed_line(const fm_space *space, const fm_region *region, uint64_t address)
{
    unsigned length = region->code->lengths[address - region->file_base];
    uint64_t first = address >> space->watch->block_bits;
    uint64_t last = (address + length - 1) >> space->watch->block_bits;
    return !length                                          ? 0
           : !fm_space_is_open(space, first)                ? first + 1
           : last > first && !fm_space_is_open(space, last) ? last + 1
                                                            : 0;
}

/* Other threads may be running here, but only first bytes change. A space that has just ended takes
 * no bytes, which is no failure. */
static void show(fm_space *space, const fm_region *region, fm_range range)
{
    if (region->protection & PROT_WRITE)
        fm_watch_fail(
            space->watch,
            "the program changes its code as it runs, and breakpoints cannot follow that");
    uint8_t bytes[WRITE_BYTES];
    for (uint64_t at = FM_MAX(range.start - FM_INSTRUCTION_BYTES_MAX, region->start);
         at < range.end; at += sizeof bytes) {
        size_t length = FM_MIN(range.end - at, sizeof bytes);
        for (size_t i = 0; i < length; i++)
            bytes[i] = closed_line(space, region, at + i)
                           ? INT3
                           : region->code->bytes[at + i - region->file_base];
        if (pwrite(space->memory, bytes, length, (off_t)at) < 0)
            fm_watch_fail(space->watch, "cannot set breakpoints at 0x%zx: %s", at, strerror(errno));
    }
}

static fm_fault explain(fm_space *space, pid_t task, const siginfo_t *signal,
                        fm_registers *registers, uint64_t resumed_at, uint64_t *block)
{
    (void)resumed_at;
    uint64_t address = registers->rip - 1;
    const fm_region *region = fm_space_region_at(space, address);
    if (signal->si_code != SI_KERNEL || !region ||
        !region->code->lengths[address - region->file_base])
        return FM_NOT_OURS;
    uint64_t line = closed_line(space, region, address);
    if (!line && region->code->bytes[address - region->file_base] == INT3)
        return FM_NOT_OURS;
    registers->rip = address;
    ptrace(PTRACE_SETREGS, task, NULL, registers);
    *block = line - 1;
    return line ? FM_CLOSED_BLOCK : FM_OPENED_SINCE;
}

const fm_mechanism fm_breakpoints = {SIGTRAP, .adopt = adopt, .show = show, .explain = explain};
