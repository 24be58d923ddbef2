/* Belady's optimum by plain look-ahead, for tests to compare against. */
#ifndef TESTS_REFERENCE_BELADY_H
#define TESTS_REFERENCE_BELADY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/*
 * Runs `count` references through an empty write-back, write-allocate cache, in which a line is in
 * set line % sets. Every miss takes a frame: an empty one, or that of the line whose next use is
 * furthest off.
 *
 * `dirtied` is the dirty lines evicted plus those dirty at the end. Unlike either part, the sum
 * does not depend on the choice among lines that are never used again.
 */
void ref_belady(const uint64_t *lines, const bool *writes, size_t count, uint64_t sets,
                uint32_t ways, uint64_t *misses, uint64_t *dirtied);

#endif
