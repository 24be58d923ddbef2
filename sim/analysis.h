/* The interface of an analysis, and the pass: the one loop that reads a trace and feeds it to any
 * number of analyses. docs/internals/analyses.md shows how to add one. */
#ifndef FM_SIM_ANALYSIS_H
#define FM_SIM_ANALYSIS_H

#include "trace/reader.h"
#include "trace/summary.h"

/* What an analysis can work from, other than every reference in its order. */
enum {
    FM_TAKES_SET_SAMPLE = 1,
    FM_TAKES_WEIGHTED_SAMPLE = 2,
    FM_TAKES_STRIPPED_TRACE = 4,
    FM_TAKES_TIME_SAMPLE = 8,
    FM_TAKES_ANY_SAMPLE = 15,
    FM_TAKES_SHARD = 16,
    FM_TAKES_WARMUPS = 32, /* a trace's own, though it has no operations for them */
    FM_TAKES_ANY_TRACE = FM_TAKES_ANY_SAMPLE | FM_TAKES_WARMUPS,
};

/* A row of results ends at its first cell without a key. */
enum { FM_ROW_CELLS_MAX = 12 };
typedef struct {
    struct {
        const char *key;
        uint64_t count;
        const char *text; /* if set, this is the value */
        uint64_t out_of;  /* if set, the value is the fraction count / out_of */
    } cells[FM_ROW_CELLS_MAX + 1];
} fm_row;

typedef struct fm_analysis fm_analysis;
typedef struct fm_pass fm_pass;

/* Every operation is optional. The pass calls them on one thread, and they may use its pool, but
 * for the two that take a colour. */
typedef struct {
    const char *noun;   /* for errors, such as "a curve" */
    unsigned takes;     /* FM_TAKES_... */
    unsigned columns;   /* FM_HAS_... that the trace must have */
    bool reads_context; /* if the trace has any */
    size_t state_size;  /* the pass allocates the state, zeroed; with 0, the caller provides it */

    bool (*open)(void *state, fm_analysis *analysis, fm_pass *pass, fm_error *error);
    /* Takes records `first` up to `end`. A batch comes whole, unless a warm-up or an interval of
     * some analysis in the pass ends within it. */
    bool (*feed)(void *state, const fm_batch *batch, size_t first, size_t end, fm_error *error);
    /* These three take a stretch that is stored by colours, if `open` has chosen some. The first
     * comes for each stretch. The pool's threads then call the others, each as a `worker` from 0:
     * with the batches of one colour in order, and at that colour's end. */
    bool (*begin_colours)(void *state, const fm_outline *outline, fm_error *error);
    bool (*feed_colour)(void *state, unsigned worker, const fm_batch *batch, fm_error *error);
    void (*end_colour)(void *state, unsigned worker);
    /* What comes between these two changes the state, but is left out of the counts. */
    bool (*begin_warmup)(void *state, fm_error *error);
    bool (*end_warmup)(void *state, fm_error *error);
    /* Comes after each interval, and after a last one that is short. */
    bool (*end_interval)(void *state, fm_error *error);
    bool (*finish)(void *state, fm_error *error);
    /* Gives one row, or false past the last. Results that are not rows have their own functions. */
    bool (*result)(const void *state, size_t index, fm_row *row);
    /* Frees what the state holds, even if `open` has failed. */
    void (*close)(void *state);
} fm_analysis_type;

struct fm_analysis {
    const fm_analysis_type *type;
    const void *options;    /* of the type's own kind; they must last until the pass is finished */
    uint64_t warmup, every; /* in references, or 0; `open` and `end_interval` may change `every` */
    bool sharded;
    void *state;
    /* `open` sets these if it needs the order only within each colour. The pass reads by colours if
     * that holds for every analysis that is fed. */
    bool takes_colours;
    fm_colour_choice colours;
    /* From here on, the pass sets the fields. */
    const fm_summary *summary;  /* of the trace without its warm-ups, by the finish */
    struct fm_warmups *warmups; /* NULL if there are none */
    uint64_t in_interval;       /* references so far */
};

enum { FM_PASS_ANALYSES_MAX = 6 };

struct fm_pass {
    /* The caller sets these, and zeroes the rest. The last two are optional. */
    const fm_header *header;
    fm_pool *pool;
    const char *name; /* the trace's, which goes in front of an analysis's errors */
    void (*progress)(double share, uint64_t records);

    /* An analysis may set these. */
    bool counts_records;    /* the summary has totals of the records, even of a full trace */
    bool reads_context;     /* as in fm_analysis_type */
    bool stopped;           /* the rest of the trace is not wanted */
    struct fm_sweep *sweep; /* of LRU caches, which later analyses may read and need not repeat */
    unsigned bus_line_size; /* of private caches that it puts in front of the others */

    struct fm_colour_workers *workers; /* NULL until a stretch comes by colours */
    fm_summary summary;
    uint16_t least_size; /* of the references so far, until one is too small to be a line */
    size_t count;
    fm_analysis analyses[FM_PASS_ANALYSES_MAX];
};

/* Refuses a warm-up, intervals or a shard that the type does not provide for. */
bool fm_analysis_check(const fm_analysis *analysis, fm_error *error);

/* Checks that the trace serves the analysis, and opens it. Returns its state, which lasts until
 * fm_pass_close, or NULL. */
void *fm_pass_add(fm_pass *pass, fm_analysis analysis, fm_error *error);

/* Feeds the analyses all that the reader has. */
bool fm_pass_read(fm_pass *pass, fm_reader *reader, fm_error *error);

/* Feeds them one batch that comes from elsewhere. */
fm_batch_taker fm_pass_feed;

/* The line size of the caches that the trace has passed through, or 0 if there seem to be none. */
unsigned fm_pass_bus_line_size(const fm_pass *pass);

/* Finishes the analyses, in the order in which they were added. */
bool fm_pass_finish(fm_pass *pass, fm_error *error);
void fm_pass_close(fm_pass *pass);

#endif
