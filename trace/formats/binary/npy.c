/* NumPy's .npy, version 1, which is only written: one array, with a field for each column. */
#include <inttypes.h>
#include <stdlib.h>

#include "common/bits.h"
#include "common/bytes.h"
#include "common/memory.h"
#include "trace/format.h"

enum { HEADER_BYTES = 256, PREFIX_BYTES = 10, ROW_MAX = 48 };

static const struct {
    unsigned needs; /* FM_HAS_... */
    const char *name;
    unsigned bytes;
} FIELDS[] = {{0, "address", 8},
              {0, "kind", 1},
              {FM_HAS_CPUS, "cpu", 1},
              {FM_HAS_SIZES, "size", 2},
              {FM_HAS_TIMES, "time", 8},
              {FM_HAS_PCS, "pc", 8},
              {FM_HAS_VIRTUALS, "virtual_address", 8}};

static bool has_field(const fm_sink *sink, size_t field)
{
    return !(FIELDS[field].needs & ~sink->header.contents);
}

/* The header is a Python dictionary, padded with spaces. Its length never changes, since the number
 * of rows is known only at the end. */
static void make_header(const fm_sink *sink, char header[HEADER_BYTES + 1])
{
    memcpy(header, "\x93NUMPY\x01\x00", PREFIX_BYTES - 1);
    header[PREFIX_BYTES - 2] = (char)(HEADER_BYTES - PREFIX_BYTES);
    header[PREFIX_BYTES - 1] = 0;
    char *at = stpcpy(header + PREFIX_BYTES, "{'descr': [");
    for (size_t field = 0; field < FM_COUNT(FIELDS); field++)
        if (has_field(sink, field))
            at += sprintf(at, "('%s', '<u%u'), ", FIELDS[field].name, FIELDS[field].bytes);
    at += sprintf(at, "], 'fortran_order': False, 'shape': (%" PRIu64 ",)}",
                  *(uint64_t *)sink->state);
    sprintf(at, "%*s\n", (int)(header + HEADER_BYTES - 1 - at), "");
}

static bool finish_npy(fm_sink *sink, fm_error *error)
{
    char header[HEADER_BYTES + 1];
    make_header(sink, header);
    return fm_output_rewrite_start(sink->output, header, HEADER_BYTES, error);
}

/* The state is the number of rows. An output that cannot be finished is refused at once. */
static bool open_npy(fm_sink *sink, fm_error *error)
{
    static const char BLANK[HEADER_BYTES];
    return (sink->state = fm_allocate(1, sizeof(uint64_t), error)) && finish_npy(sink, error) &&
           fm_output_write(sink->output, BLANK, sizeof BLANK, error);
}

static bool write_npy(fm_sink *sink, const fm_batch *batch, fm_error *error)
{
    uint8_t bytes[64 * 1024];
    *(uint64_t *)sink->state += batch->count;
    for (size_t i = 0; i < batch->count;) {
        fm_bytes out = fm_bytes_over(bytes, sizeof bytes);
        for (; i < batch->count && fm_bytes_left(&out) >= ROW_MAX; i++) {
            const uint64_t row[] = {batch->addresses[i],
                                    batch->kinds[i],
                                    batch->cpus[i],
                                    batch->sizes[i],
                                    batch->times[i],
                                    batch->pcs ? batch->pcs[i] : 0,
                                    batch->pcs ? batch->virtuals[i] : 0};
            for (size_t field = 0; field < FM_COUNT(FIELDS); field++)
                if (has_field(sink, field))
                    fm_bytes_put(&out, FIELDS[field].bytes, row[field]);
        }
        if (!fm_output_write(sink->output, bytes, (size_t)(out.at - bytes), error))
            return false;
    }
    return true;
}

static void close_npy(fm_sink *sink)
{
    free(sink->state);
}

const fm_format fm_format_npy = {
    .name = "npy",
    .contents = FM_HAS_CPUS | FM_HAS_SIZES | FM_HAS_TIMES | FM_HAS_PCS | FM_HAS_VIRTUALS,
    .binary = true,
    .takes_batches = true,
    .write =
        &(const fm_write_operations){open_npy, write_npy, .finish = finish_npy, .close = close_npy},
};
