/* The table of all formats, and the three ways to choose one. */
#ifndef FM_TRACE_FORMATS_TABLE_H
#define FM_TRACE_FORMATS_TABLE_H

#include "trace/format.h"

/* The error lists the names that there are. */
const fm_format *fm_format_named(const char *name, fm_error *error);

/* By the extension, looking past a compressor's. NULL if it names no format. */
const fm_format *fm_format_for_path(const char *path);

/* By content. If the user has named signals, a format that has them wins over any that has not.
 * Two that fit fully are an error; one that barely fits and loses is told of in `doubt`. */
const fm_format *fm_format_detect(fm_input *input, bool signals, fm_error *doubt, fm_error *error);

#endif
