/*
 * simulate SIZE LINE WAYS [lru|fifo|random [SEED]] < trace
 *
 * Runs a Dinero binary trace through the reference cache, and prints one line:
 * references, misses, write-backs and lines dirty at the end.
 */
#include "tests/reference/cache.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A record is little-endian: a 32-bit address, a 16-bit size, a label and a byte of padding. */
enum { ADDRESS_OFFSET = 0, SIZE_OFFSET = 4, LABEL_OFFSET = 6, RECORD_BYTES = 8 };

enum { LABEL_COUNT = 6 };

static const ref_operation operation_for[LABEL_COUNT] = {
    [0] = REF_READ,       /* read */
    [1] = REF_WRITE,      /* write */
    [2] = REF_READ,       /* instruction fetch */
    [3] = REF_READ,       /* other read */
    [4] = REF_CLEAN,      /* copy back */
    [5] = REF_INVALIDATE, /* invalidate */
};

/* Accepts a decimal number from least to most, with no sign, space or suffix. */
static bool parse_number(const char *text, uint64_t least, uint64_t most, uint64_t *value)
{
    if (!isdigit((unsigned char)text[0]))
        return false;
    char *end;
    errno = 0;
    *value = strtoull(text, &end, 10);
    return errno == 0 && *end == '\0' && *value >= least && *value <= most;
}

static bool parse_policy(const char *text, ref_policy *policy)
{
    if (strcmp(text, "lru") == 0)
        *policy = REF_LRU;
    else if (strcmp(text, "fifo") == 0)
        *policy = REF_FIFO;
    else if (strcmp(text, "random") == 0)
        *policy = REF_RANDOM;
    else
        return false;
    return true;
}

static uint32_t little_endian(const uint8_t *bytes, unsigned count)
{
    uint32_t value = 0;
    for (unsigned i = 0; i < count; i++)
        value |= (uint32_t)bytes[i] << (8 * i);
    return value;
}

/* Feeds standard input to the cache. Reports the first bad record, counting from 1, and stops. */
static bool run_trace(ref_cache *cache)
{
    for (uint64_t number = 1;; number++) {
        uint8_t record[RECORD_BYTES];
        size_t length = fread(record, 1, sizeof record, stdin);
        if (ferror(stdin)) {
            fprintf(stderr, "simulate: cannot read record %" PRIu64 ": %s\n", number,
                    strerror(errno));
            return false;
        }
        if (length == 0)
            return true;
        if (length < sizeof record) {
            fprintf(stderr, "simulate: record %" PRIu64 " ends after %zu of its %d bytes\n", number,
                    length, RECORD_BYTES);
            return false;
        }
        uint8_t label = record[LABEL_OFFSET];
        if (label >= LABEL_COUNT) {
            fprintf(stderr, "simulate: record %" PRIu64 " has label %d; Dinero's are 0 to %d\n",
                    number, label, LABEL_COUNT - 1);
            return false;
        }
        ref_cache_access(cache, operation_for[label], little_endian(record + ADDRESS_OFFSET, 4),
                         little_endian(record + SIZE_OFFSET, 2));
    }
}

static bool print_counts(ref_counts counts)
{
    if (printf("%" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 "\n", counts.references,
               counts.misses, counts.writebacks, counts.dirty_at_end) < 0 ||
        fflush(stdout) != 0) {
        perror("simulate: cannot write the counts");
        return false;
    }
    return true;
}

int main(int argc, char **argv)
{
    uint64_t size, line_size, ways, seed = 0;
    ref_policy policy = REF_LRU;
    if (argc < 4 || argc > 6 || !parse_number(argv[1], 1, UINT64_MAX, &size) ||
        !parse_number(argv[2], 1, UINT32_MAX, &line_size) ||
        !parse_number(argv[3], 1, UINT32_MAX, &ways) || size % (line_size * ways) != 0 ||
        (argc > 4 && !parse_policy(argv[4], &policy)) ||
        (argc > 5 && !parse_number(argv[5], 0, UINT64_MAX, &seed))) {
        fputs("usage: simulate SIZE LINE WAYS [lru|fifo|random [SEED]] < trace\n"
              "Numbers are decimal, and only SEED may be 0. SIZE and LINE are in bytes, and SIZE "
              "is a\n"
              "multiple of LINE * WAYS. The trace is in Dinero's binary format.\n",
              stderr);
        return EXIT_FAILURE;
    }

    ref_cache *cache = ref_cache_new(size, (uint32_t)line_size, (uint32_t)ways);
    ref_cache_set_policy(cache, policy, seed);
    bool succeeded = run_trace(cache) && print_counts(ref_cache_counts(cache));
    ref_cache_free(cache);
    return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}
