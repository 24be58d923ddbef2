/* QEMU compares the 64-bit word at a scoreboard's start, plus an offset, plus the CPU's number
 * times the size of a row. Where that number is a constant, QEMU 10.0 multiplies the constant
 * itself, and so spoils the guest's own code that uses it. Rows of one byte need no multiplying.
 * The offset then leads to the probe's own memory, and a flag is the highest byte of its word,
 * which alone decides. */
#include "capture/qemu/probe/traps/flags.h"

#include <string.h>
#include <sys/mman.h>

#include "capture/qemu/probe/watch.h"
#include "common/memory.h"

/* LISTED: it is in its CPU's list of passing ones. */
enum { LISTED = 1, OPEN = 2, BYTES_BELOW = 7 };

bool fm_flags_init(fm_flags *flags, unsigned cpu_count, bool are_alike, fm_error *error)
{
    flags->cpu_count = cpu_count;
    flags->are_alike = are_alike;
    flags->board = qemu_plugin_scoreboard_new(1);
    flags->bytes = mmap(NULL, BYTES_BELOW + (size_t)FM_FLAGS_MAX * cpu_count,
                        PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return flags->bytes != MAP_FAILED || fm_fail_memory(error, "the lines of code");
}

/* By CPU. */
static uint8_t *bytes_of(const fm_flags *flags, uint32_t flag)
{
    return flags->bytes + BYTES_BELOW + (size_t)flag * flags->cpu_count;
}

void fm_flags_test(const fm_flags *flags, uint32_t flag, qemu_instruction *instruction,
                   void (*trap)(unsigned cpu, void *flag), int register_use)
{
    uintptr_t word = (uintptr_t)bytes_of(flags, flag) - BYTES_BELOW;
    qemu_word place = {flags->board,
                       word - (uintptr_t)qemu_plugin_scoreboard_find(flags->board, 0)};
    qemu_plugin_register_vcpu_insn_exec_cond_cb(instruction, trap, register_use, QEMU_IF_BELOW,
                                                place, (uint64_t)OPEN << 8 * BYTES_BELOW,
                                                fm_as_pointer(flag));
}

static void set(const fm_flags *flags, uint32_t flag, unsigned cpu, uint8_t value)
{
    memset(bytes_of(flags, flag) + cpu, value, flags->are_alike ? flags->cpu_count : 1);
}

bool fm_flags_open(fm_flags *flags, uint32_t flag, unsigned cpu, bool passing, fm_error *error)
{
    cpu = flags->are_alike ? 0 : cpu;
    if (passing && !(bytes_of(flags, flag)[cpu] & LISTED)) {
        uint32_t *entry = fm_list_add(&flags->passing[cpu], error);
        if (!entry)
            return false;
        *entry = flag;
    }
    set(flags, flag, cpu, OPEN | (passing ? LISTED : 0));
    return true;
}

void fm_flags_close_passing(fm_flags *flags, unsigned cpu)
{
    cpu = flags->are_alike ? 0 : cpu;
    while (flags->passing[cpu].count)
        set(flags, flags->passing[cpu].items[--flags->passing[cpu].count], cpu, 0);
}

void fm_flags_close(fm_flags *flags, uint32_t flag)
{
    for (unsigned cpu = 0; cpu < flags->cpu_count; cpu++)
        bytes_of(flags, flag)[cpu] &= LISTED;
}
