/* libfermata: reads and writes memory traces, and simulates caches. See fermata(3).
 *
 * A program built against this header keeps working with every later release. Enumerations may
 * gain members, and fm_context and fm_cache_result may gain fields at their ends; nothing else
 * changes.
 *
 * A function that fails returns false or NULL, and leaves a message in the fm_error. The library
 * neither prints nor exits. A handle is for one thread at a time. `threads` is how many it may use,
 * the caller's included, and 0 means one for each core. The functions that end a handle take NULL.
 */
#ifndef FERMATA_FERMATA_H
#define FERMATA_FERMATA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define FM_RELEASE "0.1"
#define FM_PUBLIC __attribute__((visibility("default")))

typedef struct {
    char message[1024];
} fm_error;

/* Records */

/* These numbers are stored in files. */
typedef enum {
    FM_FETCH,
    FM_READ,
    FM_READ_OWN, /* a private cache asks for a line in order to write it */
    FM_WRITE,
    FM_WRITEBACK,
    FM_OTHER_READ, /* Dinero's "miscellaneous": a read that starts no prefetch */
    FM_UNCACHED_READ,
    FM_UNCACHED_WRITE,
    FM_IO_READ,
    FM_IO_WRITE,
    FM_CLEAN,       /* write back these bytes if dirty; size 0 means the whole cache */
    FM_INVALIDATE,  /* drop these bytes with no write-back; size 0 means the whole cache */
    FM_CLEAN_VICTIM /* a private cache evicts a clean line, which only a victim cache takes */
} fm_kind;

/* Columns of `count` entries. Those after the addresses may be NULL. */
typedef struct {
    size_t count;
    const uint64_t *addresses;
    const uint8_t *kinds;  /* fm_kind; without it, reads */
    const uint8_t *cpus;   /* without it, CPU 0 */
    const uint16_t *sizes; /* in bytes; without it, 1 */
    const uint64_t *times; /* in the source's own ticks */
} fm_records;

/* Who made some records: further columns, each of which is NULL if the trace lacks it. A value of 0
 * is not known, and a write-back has neither address. */
typedef struct {
    const uint64_t *pcs; /* the instruction's address; with the top bit set, it is the kernel's */
    const uint64_t *virtual_addresses;
    const uint32_t *processes, *threads; /* by Linux's numbers */
} fm_context;

/* Reading */

typedef struct fm_trace_reader fm_trace_reader;

/* Opens a trace in any format, compressed or not; "-" is standard input. `format` is a name such
 * as "din", or NULL to let the content decide. */
FM_PUBLIC fm_trace_reader *fm_trace_reader_open(const char *path, const char *format,
                                                unsigned threads, fm_error *error);

/* Gives the next records, which hold until the next call. They always have kinds. At the
 * end, their count is 0. */
FM_PUBLIC bool fm_trace_reader_next(fm_trace_reader *reader, fm_records *records, fm_error *error);

/* The same, and their context, which holds as long. Use it from the reader's first call on. */
FM_PUBLIC bool fm_trace_reader_next_with_context(fm_trace_reader *reader, fm_records *records,
                                                 const fm_context **context, fm_error *error);

/* At the end: NULL, or lines that say why the records may not be all that the system did. The
 * trace may be cut short, have gaps or be a sample, or its format may have been in doubt. */
FM_PUBLIC const char *fm_trace_reader_warning(const fm_trace_reader *reader);

FM_PUBLIC void fm_trace_reader_close(fm_trace_reader *reader);

/* Writing and filtering */

typedef struct fm_trace_writer fm_trace_writer;

/* Begins a .ftr file that keeps `fraction` of the cache sets, with the counts that estimates need.
 * `pick`, from 0, chooses among the disjoint samples. With 1 and 0, it keeps everything.
 * The fraction goes to the nearest 1/1024. A sample serves caches of at least 64 KB a way, with
 * lines of up to 64 bytes. */
FM_PUBLIC fm_trace_writer *fm_trace_writer_open(const char *path, double fraction, unsigned pick,
                                                unsigned threads, fm_error *error);

/* Copies any number of records, but no clean victims. The first ones settle which columns the file
 * has. */
FM_PUBLIC bool fm_trace_writer_append(fm_trace_writer *writer, const fm_records *records,
                                      fm_error *error);

/* The file appears only now. Closing an unfinished writer leaves an older file as it was. */
FM_PUBLIC bool fm_trace_writer_finish(fm_trace_writer *writer, fm_error *error);

FM_PUBLIC void fm_trace_writer_close(fm_trace_writer *writer);

/* Simulating */

typedef struct {
    uint64_t size; /* in bytes */
    uint32_t line_size;
    uint32_t ways; /* 0 asks for a fully associative cache */
} fm_geometry;

typedef struct {
    fm_geometry geometry;
    /* Of what was simulated. A record is one reference for each line that it touches. A
     * stripped trace gives the whole one's counts, and a time sample those of its treatment.
     * Under "opt", the write-backs include the lines that are dirty at the end. */
    uint64_t references, misses, writebacks, dirty_at_end;
    /* For the whole trace, with its 95% interval. On a full trace the three are equal; on a sample
     * too small for an interval, its ends are NaN. */
    double miss_rate, low, high;
    const char *doubt; /* NULL, or why the estimate cannot be trusted */
} fm_cache_result;

typedef struct fm_simulation fm_simulation;

/* A sweep of write-back, write-allocate caches that start empty and are shared by all CPUs.
 * `policy` is a name such as "fifo", or NULL for LRU. One that learns from instruction addresses,
 * such as "ship", has to be fed a trace with context. */
FM_PUBLIC fm_simulation *fm_simulation_new(const fm_geometry *caches, size_t count,
                                           const char *policy, unsigned threads, fm_error *error);

/* Takes any number of records. */
FM_PUBLIC bool fm_simulation_feed(fm_simulation *simulation, const fm_records *records,
                                  fm_error *error);

/* Instead, takes all of a trace that has just been opened. Only so is a sample estimated from. */
FM_PUBLIC bool fm_simulation_feed_trace(fm_simulation *simulation, fm_trace_reader *reader,
                                        fm_error *error);

FM_PUBLIC bool fm_simulation_finish(fm_simulation *simulation, fm_error *error);

/* The result for caches[index], which lasts as long as the simulation. NULL before it has finished,
 * and past the last cache. */
FM_PUBLIC const fm_cache_result *fm_simulation_result(const fm_simulation *simulation,
                                                      size_t index);

FM_PUBLIC void fm_simulation_free(fm_simulation *simulation);

#ifdef __cplusplus
}
#endif

#endif
