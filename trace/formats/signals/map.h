/* What the signals of another analyzer's capture mean. See docs/guide/analyzers.md.
 * Each text is a list between commas of names, slices and ranges, any of them after a '!'. */
#ifndef FM_TRACE_FORMATS_SIGNALS_MAP_H
#define FM_TRACE_FORMATS_SIGNALS_MAP_H

/* Only the address is required; without it there is no map, but the radix still holds. */
typedef struct {
    const char *clock, *valid, *write, *fetch, *address, *cpu;
    unsigned address_shift; /* low address bits that have no pins */
    unsigned radix;         /* of bare numbers in delimited text; 0: not given */
} fm_signal_map;

#endif
