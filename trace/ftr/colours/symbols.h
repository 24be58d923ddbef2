/* How one colour's lines are stored. Each has a symbol: its role, the step from the line before it
 * within a page, and whether its page is another than the last of its class. A page, with its CPU,
 * is named by its rank in a list. See docs/reference/file-format.md. */
#ifndef FM_TRACE_FTR_COLOURS_SYMBOLS_H
#define FM_TRACE_FTR_COLOURS_SYMBOLS_H

#include "common/map.h"
#include "common/simd.h"
#include "trace/ftr/colours/lines.h"
#include "trace/ftr/frames.h"

/* These numbers are stored in files. */
enum { FM_STEP_NONE, FM_STEP_UP, FM_STEP_DOWN, FM_STEP_LISTED };
enum { FM_SYMBOL_STEP_BIT = 3, FM_SYMBOL_NEW_PAGE = 32 };

/* Fetches, reads, requests to write and victims each tend to stay in a page of their own. */
enum { FM_PAGE_CLASSES = 4 };
#define FM_PAGE_CLASS(role) (0x23132210 >> 4 * (role)&3)

enum {
    FM_PAGES_MAX = 1 << 16,
    /* A symbol, a step and a rank for each line, and the pages. */
    FM_COLOUR_BODY_MAX = 4 * FM_BATCH_RECORDS + 8 * FM_PAGES_MAX + 64,
    /* Lines decoded at a time, which stay in the first-level cache. */
    FM_SYMBOL_RUN = 512,
};

/* The memory that coding takes. Only `places` must start zeroed. */
typedef struct {
    fm_map places; /* each page's place in `pages`, plus 1; no page is in two colours */
    uint8_t symbols[FM_BATCH_RECORDS], steps[FM_BATCH_RECORDS], classes[FM_BATCH_RECORDS];
    uint16_t named[FM_BATCH_RECORDS], ranks[FM_BATCH_RECORDS];
    uint64_t pages[FM_PAGES_MAX], ranked[FM_PAGES_MAX];
    uint32_t uses[FM_PAGES_MAX];
} fm_symbol_encoder;

/* Returns false if the lines are in too many pages. */
bool fm_encode_symbols(fm_symbol_encoder *self, fm_body *out, const uint64_t *lines, size_t count,
                       unsigned line_bits);

typedef struct {
    size_t left; /* lines */
    unsigned line_bits;
    uint8_t line; /* the last, within its page */
    const uint8_t *symbols, *steps, *steps_end;
    /* Where in `ranks` each class has its present page, and its last. */
    uint32_t places[FM_PAGE_CLASSES], last_places[FM_PAGE_CLASSES];
    uint64_t pages[FM_PAGES_MAX];                         /* as lines, with the colour */
    uint16_t ranks[1 + FM_BATCH_RECORDS + FM_SYMBOL_RUN]; /* from 1; a run may overshoot */
} fm_symbol_decoder;

/* Takes the whole body, which has FM_BODY_SLACK after it. These two return false if it is not one
 * of so many lines. The second gives FM_SYMBOL_RUN lines, or as many as are left. */
bool fm_start_symbols(fm_symbol_decoder *self, fm_bytes body, const fm_outline *outline,
                      unsigned colour, size_t count);
bool fm_decode_symbols(fm_symbol_decoder *self, uint64_t *lines, fm_isa isa);

#endif
