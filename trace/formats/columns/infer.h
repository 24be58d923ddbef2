/* Works out what the columns of a text mean, as far as their values leave no doubt. */
#ifndef FM_TRACE_FORMATS_COLUMNS_INFER_H
#define FM_TRACE_FORMATS_COLUMNS_INFER_H

#include "trace/formats/columns/profile.h"

/* The texts are as --columns and --labels take them. */
typedef struct {
    char columns[160];
    char rival[160];    /* another reading that is as plausible, or "" */
    const char *labels; /* or NULL */
    unsigned ignored;   /* the first column, from 1, that has no meaning found; or 0 */
} fm_inference;

/* False if no column can be the addresses. `radix` is theirs, or 0 if it is not known. */
bool fm_infer_columns(const fm_profile *profile, unsigned radix, fm_inference *inference);

#endif
