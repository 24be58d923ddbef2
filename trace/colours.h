/* Records that are stored by page colour: address bits 16:12. A cache whose sets are selected by
 * those bits, among others, can simulate each colour apart from the rest. So a thread decodes and
 * simulates a colour with nothing to sort or hand over, and a shard reads only its own colours. */
#ifndef FM_TRACE_COLOURS_H
#define FM_TRACE_COLOURS_H

#include "trace/digest.h"

/* With the lowest bit at a page's size, a run of lines stays in one colour. With the highest below
 * the way of a usual L2, so do a miss and its victim. These numbers are part of the file format. */
enum { FM_COLOUR_LOW_BIT = 12, FM_COLOUR_BITS = 5, FM_COLOURS = 1 << FM_COLOUR_BITS };

#define FM_ALL_COLOURS UINT32_MAX

/* Which colours to read. */
typedef struct {
    uint32_t colours; /* bit c: colour c */
    /* The trace's first so many records are wanted in every colour, and apart from later ones. */
    uint64_t all_before;
} fm_colour_choice;

/* What is known of a stretch of records without decoding them. */
typedef struct {
    fm_digest digest;
    uint32_t kinds[FM_KIND_COUNT];
    uint8_t highest_cpu;
    uint8_t line_bits;     /* every address in a colour has so many zeros at its low end */
    uint16_t size;         /* of those records: the line's, or 1; an upgrade's is 1 in any case */
    uint16_t least_size;   /* of a reference */
    uint64_t address_bits; /* every bit that is set in one of their addresses */
} fm_outline;

typedef struct {
    uint32_t records, length, checksum;
    const uint8_t *bytes; /* NULL if the colour was left unread */
} fm_stored_colour;

/* A stretch of records, as it is stored. A colour has the cacheable references and clean victims
 * of its pages, in order. None spans pages, and the stretch cleans and invalidates nothing. */
typedef struct fm_coloured {
    fm_outline outline;
    fm_stored_colour colours[FM_COLOURS];
    /* Where it is, for errors. */
    const char *name;
    uint64_t offset, records_before;
} fm_coloured;

/* How many records a batch stands for, whether they are in its columns or in colours. */
static inline size_t fm_records_in(const fm_batch *batch)
{
    return batch->coloured ? batch->coloured->outline.digest.records : batch->count;
}

/* Decodes one colour at a time. Each thread has its own. */
typedef struct fm_colour_reader fm_colour_reader;

enum { FM_COLOUR_BATCH_RECORDS = 2048 }; /* they stay in the host's first-level cache */

fm_colour_reader *fm_colour_reader_new(fm_error *error);
void fm_colour_reader_free(fm_colour_reader *reader);

bool fm_colour_reader_start(fm_colour_reader *reader, const fm_coloured *stretch, unsigned colour,
                            fm_error *error);

/* Gives a batch of records alone, which holds until the next call, or NULL at the colour's end. */
bool fm_colour_reader_next(fm_colour_reader *reader, const fm_batch **batch, fm_error *error);

#endif
