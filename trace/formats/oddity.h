/* A format with no magic number and no header is only ever a guess. This asks whether the records
 * that come of the guess are like a program's. */
#ifndef FM_TRACE_FORMATS_ODDITY_H
#define FM_TRACE_FORMATS_ODDITY_H

#include "trace/format.h"

/* What is odd about a trace's first batch, with the way out. Empty if nothing is. */
fm_error fm_oddity_of(const fm_source *source, const fm_batch *batch);

#endif
