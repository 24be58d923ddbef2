/* libFuzzer's entry points. Usage: fuzzer --target=NAME [libFuzzer's arguments] */
#include <err.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "common/bits.h"
#include "tests/fuzz/fuzz.h"

static const fuzz_target *target;
static fm_pool *pool;
static int file;
static char path[32];

fm_pool *fuzz_pool(void)
{
    return pool;
}

const char *fuzz_file(const uint8_t *data, size_t size)
{
    if (ftruncate(file, (off_t)size) != 0 || pwrite(file, data, size, 0) != (ssize_t)size)
        err(1, "%s", path);
    return path;
}

static const fuzz_target *target_named(const char *name)
{
    static const fuzz_target *const TARGETS[] = {&fuzz_ftr,     &fuzz_host,   &fuzz_monitor,
                                                 &fuzz_signals, &fuzz_packed, &fuzz_energy,
                                                 &fuzz_part,    &fuzz_colour};
    for (size_t i = 0; i < FM_COUNT(TARGETS); i++)
        if (strcmp(name, TARGETS[i]->name) == 0)
            return TARGETS[i];
    return fuzz_format(name);
}

int LLVMFuzzerInitialize(const int *count, char ***words)
{
    static const char FLAG[] = "--target=";
    if (*count > 1 && strncmp((*words)[1], FLAG, strlen(FLAG)) == 0)
        target = target_named((*words)[1] + strlen(FLAG));
    if (!target)
        errx(2, "the first argument must be --target=NAME, with a name from tests/fuzz/run.sh");
    /* Clearing huge pages for each small input would take most of the time. */
    prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
    pool = fm_pool_new(1, &(fm_error){""});
    file = memfd_create("input", 0);
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    target->test(data, size);
    return 0;
}

/* One change in eight leaves the checksums wrong. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    return target->mutate && seed % 8 ? target->mutate(data, size, room, seed / 8)
                                      : LLVMFuzzerMutate(data, size, room);
}
