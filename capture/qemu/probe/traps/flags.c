#include "capture/qemu/probe/traps/flags.h"

/* The lowest bit says that a flag is in its CPU's list of passing ones. */
enum { LISTED = 1, FLAGS_ON_A_BOARD = 4096 };

bool fm_flags_add(fm_flags *flags, fm_error *error)
{
    if (flags->count % FLAGS_ON_A_BOARD == 0) {
        if (!fm_list_add(&flags->boards, error))
            return false;
        flags->boards.items[flags->boards.count - 1].board =
            qemu_plugin_scoreboard_new(FLAGS_ON_A_BOARD * sizeof(uint64_t));
    }
    flags->count++;
    return true;
}

qemu_word fm_flags_word(const fm_flags *flags, uint32_t flag)
{
    return (qemu_word){flags->boards.items[flag / FLAGS_ON_A_BOARD].board,
                       flag % FLAGS_ON_A_BOARD * sizeof(uint64_t)};
}

static uint64_t *copy_of(const fm_flags *flags, uint32_t flag, unsigned cpu)
{
    uint64_t *row = qemu_plugin_scoreboard_find(fm_flags_word(flags, flag).board, cpu);
    return row + flag % FLAGS_ON_A_BOARD;
}

static void set(const fm_flags *flags, uint32_t flag, unsigned cpu, uint64_t value)
{
    unsigned end = flags->are_alike ? (unsigned)qemu_plugin_num_vcpus() : cpu + 1;
    for (cpu = flags->are_alike ? 0 : cpu; cpu < end; cpu++)
        *copy_of(flags, flag, cpu) = value;
}

bool fm_flags_open(fm_flags *flags, uint32_t flag, unsigned cpu, bool passing, fm_error *error)
{
    cpu = flags->are_alike ? 0 : cpu;
    if (passing && !(*copy_of(flags, flag, cpu) & LISTED)) {
        uint32_t *entry = fm_list_add(&flags->passing[cpu], error);
        if (!entry)
            return false;
        *entry = flag;
    }
    set(flags, flag, cpu, FM_FLAG_OPEN | (passing ? LISTED : 0));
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
    for (int cpu = qemu_plugin_num_vcpus(); cpu-- > 0;)
        *copy_of(flags, flag, (unsigned)cpu) &= LISTED;
}
