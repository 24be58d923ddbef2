/* The reader and writer that all formats with a record to a line share. Such a format gives only
 * its syntax. Blank lines, and comments that start with #, // or ;, never reach it. */
#ifndef FM_TRACE_FORMATS_TEXT_LINE_FORMAT_H
#define FM_TRACE_FORMATS_TEXT_LINE_FORMAT_H

#include "trace/format.h"
#include "trace/parse/fields.h"

/* A vector instruction has an access for each element. A plain line has at most two records. */
enum { FM_RECORDS_PER_LINE = 2048, FM_RECORDS_PER_PLAIN_LINE = 2, FM_PRINTED_LINE_MAX = 80 };

typedef struct {
    unsigned count;        /* starts at 1; a line of the format's own commentary sets 0 */
    fm_record *records;    /* the first starts zeroed */
    uint64_t instructions; /* that the line stands for: some on every line, or on none */
} fm_parsed_line;

struct fm_line_syntax {
    const char *shape; /* of a good line, for errors */
    /* Fills in zeroed records. Returns NULL, or what is wrong with the line. */
    const char *(*parse)(fm_line *line, fm_parsed_line *parsed);
    /* Prints a line without its ending, and returns its end. */
    char *(*print)(char *out, fm_record record);
    /* May be NULL. Takes plain lines off the front of the text, and returns how many. */
    uint64_t (*scan)(fm_line *text, fm_batch *batch);
    /* May be NULL. Corrects the fit of text that parses, but could be in another format. */
    int (*weigh)(fm_glimpse glimpse, int fit);
};

extern const fm_read_operations fm_line_reading;
extern const fm_write_operations fm_line_writing;

/* For a format whose lines depend on more than the record. */
typedef char *fm_line_printer(const fm_sink *sink, char *out, const fm_batch *batch, size_t i);
bool fm_write_lines(fm_sink *sink, const fm_batch *batch, fm_line_printer *print, fm_error *error);

#define FM_TOO_MANY_ACCESSES "the instruction has more than 2,047 accesses"
#define FM_BAD_ADDRESS "the address is not a hexadecimal number of at most 64 bits"

#endif
