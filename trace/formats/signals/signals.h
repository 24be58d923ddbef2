/* The signals of a capture, and lists of their bits. */
#ifndef FM_TRACE_FORMATS_SIGNALS_SIGNALS_H
#define FM_TRACE_FORMATS_SIGNALS_SIGNALS_H

#include <stdint.h>

#include "common/error.h"

enum { FM_SIGNAL_BITS_MAX = 64, FM_SIGNALS_MAX = 1 << 20 };

/* A bit of `unknown` is set where the signal is x, z or not yet given. */
typedef struct {
    uint64_t bits, unknown;
} fm_logic_level;

typedef struct {
    char *name;      /* with its scopes, between dots */
    char *key;       /* signals with one key are one; may be NULL */
    unsigned width;  /* 0: a number of any width */
    int left, right; /* the numbers of its highest and lowest bit */
    unsigned radix;  /* of its bare numbers, if the capture says */
    bool used;
    fm_logic_level now, before;
} fm_signal;

typedef struct {
    fm_signal *all;
    size_t count, capacity;
} fm_signals;

/* Some bits of a signal. */
typedef struct {
    fm_signal *signal;
    unsigned shift, width;
    bool inverted;
    bool whole; /* of a signal of any width: its value must fit */
} fm_term;

/* Highest bits first. With no terms, the list was not given. */
typedef struct {
    const char *option;
    size_t count;
    unsigned width;
    bool any;       /* as a condition, it holds if any bit is 1, and not only if all are */
    int lowest_bit; /* the number that its last bit has in its vector, or among pins A7, A6... */
    fm_term terms[FM_SIGNAL_BITS_MAX];
} fm_bundle;

/* The result holds until the next is added. Its bits are numbered down to 0. */
fm_signal *fm_signals_add(fm_signals *signals, const char *name, size_t length, unsigned width,
                          fm_error *error);
void fm_signals_release(fm_signals *signals);

/* Fails with `what` and the names that there are. */
bool fm_signals_fail(const fm_signals *signals, const char *what, fm_error *error);

/* Comes after the last signal is added. If `number`, a lone signal of any width is taken whole;
 * otherwise such a signal is one bit. `text` may be NULL. */
bool fm_bundle_parse(fm_bundle *bundle, const char *option, const char *text, bool number,
                     fm_signals *signals, fm_error *error);

/* From the signals' levels now or before. Fails if a value is wider than its place. */
bool fm_bundle_level(const fm_bundle *bundle, bool now, fm_logic_level *level, fm_error *error);

#endif
