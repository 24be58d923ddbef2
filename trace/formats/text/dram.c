/* The inputs of DRAM simulators, which are only written. Each takes reads and writes of memory, and
 * a record's time is its cycle. */
#include <stdlib.h>

#include "common/bits.h"
#include "common/memory.h"
#include "common/size.h"
#include "trace/formats/text/line_format.h"

#define READS_AND_WRITES (FM_KIND_BIT(FM_READ) | FM_KIND_BIT(FM_WRITE))

static char *print_address(char *out, const fm_batch *batch, size_t i)
{
    return fm_print_number(stpcpy(out, "0x"), batch->addresses[i], 16, 1);
}

/* LD 0x1f40 */
static char *print_ramulator2(const fm_sink *sink, char *out, const fm_batch *batch, size_t i)
{
    (void)sink;
    return print_address(stpcpy(out, batch->kinds[i] == FM_WRITE ? "ST " : "LD "), batch, i);
}

static bool write_ramulator2(fm_sink *sink, const fm_batch *batch, fm_error *error)
{
    return fm_write_lines(sink, batch, print_ramulator2, error);
}

/* 0x1f40 READ 30 */
static char *print_dramsim3(const fm_sink *sink, char *out, const fm_batch *batch, size_t i)
{
    (void)sink;
    out = stpcpy(print_address(out, batch, i), batch->kinds[i] == FM_WRITE ? " WRITE " : " READ ");
    return fm_print_number(out, batch->times[i], 10, 1);
}

static bool write_dramsim3(fm_sink *sink, const fm_batch *batch, fm_error *error)
{
    return fm_write_lines(sink, batch, print_dramsim3, error);
}

/* 30: read 0x1f40, with a tab after each word */
static char *print_dramsys(const fm_sink *sink, char *out, const fm_batch *batch, size_t i)
{
    (void)sink;
    out = fm_print_number(out, batch->times[i], 10, 1);
    return print_address(stpcpy(out, batch->kinds[i] == FM_WRITE ? ":\twrite\t" : ":\tread\t"),
                         batch, i);
}

static bool write_dramsys(fm_sink *sink, const fm_batch *batch, fm_error *error)
{
    return fm_write_lines(sink, batch, print_dramsys, error);
}

/* A line of Ramulator 2's SimpleO3 is the other instructions since the last line, a read, and
 * perhaps a write. So a line is ended only by what comes after it. */
typedef struct {
    uint64_t time; /* after the last line's read */
    bool has_line, has_write;
    uint64_t lone_writes;
} o3_writing;

static bool open_o3(fm_sink *sink, fm_error *error)
{
    return (sink->state = fm_allocate(1, sizeof(o3_writing), error));
}

static char *print_o3(o3_writing *self, char *out, const fm_batch *batch, size_t i)
{
    bool writes = batch->kinds[i] == FM_WRITE;
    if (writes && (!self->has_line || self->has_write)) {
        self->lone_writes++;
        return out;
    }
    if (!writes) {
        uint64_t time = FM_MAX(batch->times[i], self->time + 1);
        out =
            fm_print_number(stpcpy(out, self->has_line ? "\n" : ""), time - self->time - 1, 10, 1);
        self->time = time;
        self->has_line = true;
    }
    self->has_write = writes;
    return fm_print_number(stpcpy(out, " "), batch->addresses[i], 10, 1);
}

static bool write_o3(fm_sink *sink, const fm_batch *batch, fm_error *error)
{
    char text[64 * 1024];
    for (size_t i = 0; i < batch->count;) {
        char *out = text;
        while (i < batch->count && out + FM_PRINTED_LINE_MAX <= text + sizeof text)
            out = print_o3(sink->state, out, batch, i++);
        if (!fm_output_write(sink->output, text, (size_t)(out - text), error))
            return false;
    }
    return true;
}

static bool finish_o3(fm_sink *sink, fm_error *error)
{
    const o3_writing *self = sink->state;
    if (self->lone_writes)
        fm_error_set(&sink->note, "%s has a write only after a read; left out %s",
                     sink->format->name, fm_count_of(self->lone_writes, "other write").text);
    return !self->has_line || fm_output_write(sink->output, "\n", 1, error);
}

static void close_o3(fm_sink *sink)
{
    free(sink->state);
}

const fm_format fm_format_ramulator2 = {
    .name = "ramulator2",
    .kinds = READS_AND_WRITES,
    .write = &(const fm_write_operations){.write = write_ramulator2}};
const fm_format fm_format_ramulator2_o3 = {
    .name = "ramulator2-o3",
    .contents = FM_HAS_TIMES | FM_HAS_INSTRUCTIONS,
    .kinds = READS_AND_WRITES,
    .is_timed = true,
    .write =
        &(const fm_write_operations){open_o3, write_o3, .finish = finish_o3, .close = close_o3}};
const fm_format fm_format_dramsim3 = {.name = "dramsim3",
                                      .contents = FM_HAS_TIMES | FM_HAS_INSTRUCTIONS,
                                      .kinds = READS_AND_WRITES,
                                      .is_timed = true,
                                      .write =
                                          &(const fm_write_operations){.write = write_dramsim3}};
const fm_format fm_format_dramsys = {.name = "dramsys",
                                     .extension = "stl",
                                     .contents = FM_HAS_TIMES | FM_HAS_INSTRUCTIONS,
                                     .kinds = READS_AND_WRITES,
                                     .is_timed = true,
                                     .write = &(const fm_write_operations){.write = write_dramsys}};
