/* What the fuzz targets share. A target aborts when a promise is broken. */
#ifndef FM_TESTS_FUZZ_FUZZ_H
#define FM_TESTS_FUZZ_FUZZ_H

#include <assert.h>

#include "trace/reader.h"

typedef struct {
    const char *name;
    void (*test)(const uint8_t *data, size_t size);
    /* Optional: changes the input so that it gets past the checksums. Returns its new size. */
    size_t (*mutate)(uint8_t *data, size_t size, size_t room, unsigned seed);
} fuzz_target;

extern const fuzz_target fuzz_ftr, fuzz_host, fuzz_monitor, fuzz_signals, fuzz_packed, fuzz_energy,
    fuzz_part, fuzz_colour;

/* The target for a foreign format, or NULL. */
const fuzz_target *fuzz_format(const char *name);

/* Of one thread. */
fm_pool *fuzz_pool(void);

/* The name of a file that has these bytes until the next call. */
const char *fuzz_file(const uint8_t *data, size_t size);

/* Reads and simulates a trace. Each batch must be well formed, and a failure must say why.
 * Returns whether it could be read. */
bool fuzz_read(const char *path, const fm_read_options *options);

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);

#endif
