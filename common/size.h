/* Sizes and counts as people write them. */
#ifndef FM_COMMON_SIZE_H
#define FM_COMMON_SIZE_H

#include <stddef.h>
#include <stdint.h>

#include "common/error.h"

enum { FM_SIZE_LIST_MAX = 64 };

typedef struct {
    size_t count;
    uint64_t values[FM_SIZE_LIST_MAX];
} fm_size_list;

/* Returned by value, so that a call can be an argument of printf. */
typedef struct {
    char text[64];
} fm_number_text;

/* Reads "4096", "8M", "8mb" or "8MiB". K, M, G and T are powers of 1,024. */
bool fm_size_parse(const char *text, uint64_t *size, fm_error *error);

/* Reads sizes and ranges between commas; "4K-1M" is the powers of two. Repeats are dropped. */
bool fm_size_list_parse(const char *text, fm_size_list *list, fm_error *error);

/* As strtold, with a decimal point whatever locale a program that uses the library has set. */
long double fm_read_real(const char *text, char **end);

/* "8M": the shortest exact spelling. */
fm_number_text fm_size_text(uint64_t size);

/* "1,234,567". */
fm_number_text fm_count_text(uint64_t count);

/* "1 gap", "1,234 gaps". */
fm_number_text fm_count_of(uint64_t count, const char *noun);

#endif
