/* Choosing which classes of sets to keep. */
#ifndef FM_FILTER_SAMPLE_H
#define FM_FILTER_SAMPLE_H

#include "trace/header.h"

/* Address bits high:low, both included. */
typedef struct {
    unsigned high, low;
} fm_bit_field;

enum { FM_PAGE_BITS = 12 };

/* Serves lines of up to 64 bytes, and caches of at least 64K per way. */
#define FM_DEFAULT_CLASS_FIELD ((fm_bit_field){15, 6})

/* Keeps the addresses whose bits in the field spell `pattern`. */
bool fm_sample_constant(fm_sample *sample, fm_bit_field field, uint64_t pattern, fm_error *error);

/* Keeps the nearest whole number of classes to `fraction`, such that each line offset of a page
 * is kept equally often, give or take one. Samples with different picks share no class. */
bool fm_sample_balanced(fm_sample *sample, fm_bit_field field, double fraction, uint64_t pick,
                        fm_error *error);

void fm_sample_keep(fm_sample *sample, uint64_t number);

/* The chance that a class had of being kept. */
double fm_sample_chance(const fm_sample *sample, uint32_t number);

fm_bit_field fm_sample_field(const fm_sample *sample);
unsigned fm_sample_kept_classes(const fm_sample *sample);
bool fm_sample_has_same_sets(const fm_sample *one, const fm_sample *other);

/* Whether each line offset of a page is kept in some page. */
bool fm_sample_covers_page(const fm_sample *sample);

/* The share of the sets that is kept. */
double fm_sample_fraction(const fm_sample *sample);

#endif
