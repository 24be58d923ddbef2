/* Prints a trace as the 8-byte records of the wire, which is what file sizes are compared with.
 * Usage: records TRACE */
#include <err.h>
#include <stdio.h>

#include "common/bits.h"
#include "firmware/wire.h"
#include "trace/reader.h"

int main(int count, char **words)
{
    fm_error error = {"usage: records TRACE"};
    fm_pool *pool = count == 2 ? fm_pool_new(1, &error) : NULL;
    fm_reader *reader = pool ? fm_reader_open(words[1], &(fm_read_options){0}, pool, &error) : NULL;
    for (const fm_batch *batch; reader && fm_reader_next(reader, &batch, &error);) {
        if (!batch)
            return fflush(stdout) != 0 || ferror(stdout);
        for (size_t i = 0; i < batch->count; i++) {
            uint64_t record = fm_wire_record(batch->addresses[i], batch->kinds[i],
                                             fm_log2(FM_MAX(batch->sizes[i], 1)), batch->cpus[i]);
            fwrite_unlocked(&record, sizeof record, 1, stdout);
        }
    }
    errx(1, "%s", error.message);
}
