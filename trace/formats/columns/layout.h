/* What each column of a text without a header means, as --columns and --labels say it. */
#ifndef FM_TRACE_FORMATS_COLUMNS_LAYOUT_H
#define FM_TRACE_FORMATS_COLUMNS_LAYOUT_H

#include "trace/formats/columns/words.h"
#include "trace/header.h"

typedef enum {
    FM_COLUMN_ADDRESS,
    FM_COLUMN_KIND,
    FM_COLUMN_CPU,
    FM_COLUMN_SIZE,
    FM_COLUMN_TIME,
    FM_COLUMN_INSTRUCTIONS, /* the others since the line before */
    FM_COLUMN_PC,
    FM_COLUMN_IGNORED,
    FM_COLUMN_ROLES
} fm_column_role;

/* The kind of a line that is no reference. */
enum { FM_NO_REFERENCE = FM_KIND_COUNT, FM_LABELS_MAX = 32 };

#define FM_DIN_LABELS "0=read,1=write,2=fetch"

typedef struct {
    bool marked; /* each record starts with # */
    size_t count, label_count;
    struct {
        fm_column_role role;
        unsigned radix;
    } columns[FM_COLUMNS_MAX];
    struct {
        char word[24];
        uint8_t kind;
    } labels[FM_LABELS_MAX];
    unsigned contents; /* FM_HAS_... */
} fm_layout;

/* `columns` is such as "cpu,kind,address:10", and `labels` such as "0=read,1=write,2=none" or NULL.
 * `radix` is that of addresses whose column names none; 0 means 16. */
bool fm_layout_parse(fm_layout *layout, const char *columns, const char *labels, unsigned radix,
                     fm_error *error);

/* Gives a line's values by role. The layout learns each usual name of a kind that it meets. */
bool fm_layout_read(fm_layout *layout, const fm_words *line, uint64_t values[FM_COLUMN_ROLES],
                    fm_error *error);

/* Says how these columns would take a line: "with --columns kind,address, a read of 0x40". */
fm_error fm_layout_example(const char *columns, const char *labels, fm_line line);

#endif
