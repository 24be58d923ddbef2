/* What every unit test includes. */
#ifndef FM_TESTS_SUPPORT_TEST_H
#define FM_TESTS_SUPPORT_TEST_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "common/bits.h"
#include "common/random.h"
#include "sim/analysis.h"

#define TEST(name) static void name(__attribute__((unused)) void **state)

/* The error of whatever ran last. */
extern fm_error error;

#define assert_ok(call)                               \
    do {                                              \
        if (!(call)) {                                \
            fail_msg("%s: %s", #call, error.message); \
            abort();                                  \
        }                                             \
    } while (0)

#define assert_fails(call, words)                              \
    do {                                                       \
        assert_false(call);                                    \
        if (!strstr(error.message, words))                     \
            fail_msg("'%s' lacks '%s'", error.message, words); \
    } while (0)

#define assert_near(actual, expected, tolerance)                         \
    do {                                                                 \
        if (!(fabs((actual) - (expected)) <= (tolerance)))               \
            fail_msg("%s is %.9g, not %.9g", #actual, actual, expected); \
    } while (0)

/* cmocka 1 and 2 have no name in common for this. */
#define assert_between(actual, least, most)                                                     \
    do {                                                                                        \
        uint64_t found = (uint64_t)(actual);                                                    \
        if (found - (uint64_t)(least) > (uint64_t)(most) - (uint64_t)(least))                   \
            fail_msg("%s is %ju, not from %s to %s", #actual, (uintmax_t)found, #least, #most); \
    } while (0)

uint64_t random_below(uint64_t *seed, uint64_t limit);

/* The path of a file in memory, and all of its bytes. */
const char *scratch_path(void);
void scratch_write(const void *bytes, size_t length);
uint8_t *scratch_read(size_t *length);

/* A whole small trace. */
typedef struct {
    fm_header header;
    fm_batch *batch;
    fm_summary summary;
    bool cut;
} loaded_trace;

/* Gives what could be read even if it fails. The caller frees the batch. */
bool load_trace(const char *path, loaded_trace *trace);

/* Adds the analysis to the pass, feeds the pass one batch and finishes it. Returns the state. */
void *analyze(fm_pass *pass, fm_analysis analysis, const fm_batch *batch);

void assert_same_records(const fm_batch *actual, const fm_batch *expected, size_t count);

#endif
