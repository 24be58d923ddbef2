/* A trace format. A new one is a file, named here and in formats/table.c. */
#ifndef FM_TRACE_FORMAT_H
#define FM_TRACE_FORMAT_H

#include "common/pool.h"
#include "trace/colours.h"
#include "trace/formats/signals/map.h"
#include "trace/header.h"
#include "trace/io/output.h"
#include "trace/parse/lines.h"

typedef struct fm_format fm_format;
typedef struct fm_line_syntax fm_line_syntax;
typedef struct fm_record_layout fm_record_layout;

/* What a format works with while it reads. */
typedef struct {
    const fm_format *format;
    fm_input *input;
    fm_pool *pool;
    const fm_signal_map *signals;
    const char *columns, *labels; /* of text with no header, if they are known */
    char layout[320];             /* how those were understood, or "" */
    bool wants_context;           /* the trace has some, and it is to be read */
    bool wants_colours;           /* in place of the records' order, where they are stored so */
    fm_colour_choice colours;
    fm_header header;
    fm_ending ending;
    fm_error warning; /* anything else that the user should know */
    fm_error cut;     /* set when the input ends early but everything before that is sound */
    void *state;
} fm_source;

/* Adds a clause to the warning. */
void fm_source_warn(fm_source *source, const char *format, ...) FM_PRINTF(2);

/* After each fm_lines_read: warns if a long text stops in the middle of a line. */
void fm_source_check_line(fm_source *source, const fm_lines *lines);

/* What a format works with while it writes. A format of several files has the first here. */
typedef struct {
    const fm_format *format;
    fm_output *output;
    fm_pool *pool;
    fm_header header;
    bool best;        /* the smallest file, however long it takes */
    fm_ending ending; /* at the finish */
    fm_error note;    /* by the finish: anything that the user should know */
    bool continued;   /* at the finish: the trace goes on in another part */
    void *state;
} fm_sink;

/* The start of an input. */
typedef struct {
    const uint8_t *bytes;
    size_t length;
    const char *member; /* its name in an archive, or "" */
    bool partial;       /* the input may go on */
} fm_glimpse;

bool fm_glimpse_input(fm_input *input, fm_glimpse *glimpse, fm_error *error);

/* Takes a whole line off the front of the glimpse, if there is one. */
bool fm_glimpse_line(fm_glimpse *glimpse, fm_lines *lines, fm_line *line);

/* How well the start of an input fits a format. Barely: it can be read so, but that is unlikely. */
enum { FM_FITS_NOT = 0, FM_FITS_BARELY = 1, FM_FITS_FULLY = 1000, FM_FITS_BY_MAGIC = 2000 };

typedef struct {
    int (*fit)(const fm_format *format, const fm_glimpse *glimpse);
    /* Fills in the header. `close` is called once there is a state, even if this fails. */
    bool (*open)(fm_source *source, fm_error *error);
    /* Gives a batch that holds until the next call, or NULL at the end. */
    bool (*next)(fm_source *source, const fm_batch **batch, fm_error *error);
    void (*close)(fm_source *source);
} fm_read_operations;

/* Only `write` is required. */
typedef struct {
    bool (*open)(fm_sink *sink, fm_error *error);
    /* Is given only kinds that the format has. */
    bool (*write)(fm_sink *sink, const fm_batch *batch, fm_error *error);
    bool (*flush)(fm_sink *sink, fm_error *error);
    bool (*finish)(fm_sink *sink, fm_error *error);
    void (*close)(fm_sink *sink);
} fm_write_operations;

#define FM_KIND_BIT(kind) (1U << (kind))

struct fm_format {
    const char *name;
    const char *extension; /* of output files, beside the name itself */
    unsigned contents;     /* FM_HAS_...: what it can hold */
    unsigned parted_by;    /* FM_HAS_...: what it keeps by writing several files */
    unsigned kinds;        /* FM_KIND_BIT of each kind that it can hold */
    bool native;           /* holds everything: header, events and counts too */
    bool fetches_lead;     /* each record comes after its instruction's fetch, which gives its pc */
    bool binary;           /* what is written is not for a terminal */
    bool takes_batches;    /* is written from whole batches: all kinds, context and events */
    bool is_timed;         /* needs times, which are instructions where the trace has none */
    bool signals;          /* can hold a logic analyzer's signals, which are read through a map */
    fm_address_space address_space;
    const fm_read_operations *read;   /* NULL if it is only written */
    const fm_write_operations *write; /* NULL if it is only read */
    const fm_line_syntax *syntax;     /* for formats with a record to a line */
    const fm_record_layout *layout;   /* for formats with records of one length */
};

extern const fm_format fm_format_ftr, fm_format_din, fm_format_xdin, fm_format_dinero_binary,
    fm_format_lackey, fm_format_text, fm_format_csv, fm_format_byu, fm_format_champsim,
    fm_format_drmemtrace, fm_format_ramulator, fm_format_vcd, fm_format_sigrok, fm_format_gem5,
    fm_format_execlog, fm_format_spike, fm_format_columns, fm_format_ramulator2,
    fm_format_ramulator2_o3, fm_format_dramsim3, fm_format_dramsys, fm_format_npy;

/* What csv turns into when it holds signals. */
extern const fm_format fm_format_signal_table;

#endif
