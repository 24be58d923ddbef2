#include "tests/support/test.h"

#include <sys/mman.h>
#include <unistd.h>

#include "trace/reader.h"

fm_error error;

uint64_t random_below(uint64_t *seed, uint64_t limit)
{
    return fm_random(seed) % limit;
}

static int scratch_file(void)
{
    static int file = -1;
    if (file < 0)
        file = memfd_create("scratch", 0);
    return file;
}

const char *scratch_path(void)
{
    static char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", scratch_file());
    return path;
}

void scratch_write(const void *bytes, size_t length)
{
    assert_int_equal(ftruncate(scratch_file(), 0), 0);
    assert_int_equal(pwrite(scratch_file(), bytes, length, 0), length);
}

uint8_t *scratch_read(size_t *length)
{
    *length = (size_t)lseek(scratch_file(), 0, SEEK_END);
    uint8_t *bytes = malloc(*length + 1);
    assert_int_equal(pread(scratch_file(), bytes, *length, 0), *length);
    return bytes;
}

bool load_trace(const char *path, loaded_trace *trace)
{
    *trace = (loaded_trace){.batch = fm_batch_new(&error)};
    fm_pool *pool = fm_pool_new(2, &error);
    fm_reader *reader = fm_reader_open(path, &(fm_read_options){0}, pool, &error);
    bool ok = reader != NULL;
    if (ok)
        trace->header = *fm_reader_header(reader);
    for (const fm_batch *batch; ok && (ok = fm_reader_next(reader, &batch, &error)) && batch;) {
        assert_true(trace->batch->count + batch->count <= FM_BATCH_RECORDS);
        fm_batch_append(trace->batch, batch, true);
        fm_summary_add(&trace->summary, batch);
    }
    trace->cut = ok && fm_reader_cut(reader);
    fm_reader_close(reader);
    fm_pool_free(pool);
    return ok;
}

void assert_same_records(const fm_batch *actual, const fm_batch *expected, size_t count)
{
    assert_memory_equal(actual->addresses, expected->addresses, count * sizeof(uint64_t));
    assert_memory_equal(actual->times, expected->times, count * sizeof(uint64_t));
    assert_memory_equal(actual->sizes, expected->sizes, count * sizeof(uint16_t));
    assert_memory_equal(actual->kinds, expected->kinds, count);
    assert_memory_equal(actual->cpus, expected->cpus, count);
}

void *analyze(fm_pass *pass, fm_analysis analysis, const fm_batch *batch)
{
    void *state = fm_pass_add(pass, analysis, &error);
    assert_ok(state && fm_pass_feed(pass, batch, &error) && fm_pass_finish(pass, &error));
    return state;
}
