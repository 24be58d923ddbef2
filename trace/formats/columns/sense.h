/* Many layouts parse as din, xdin, text or Ramulator's without being so. This asks whether the
 * values make sense in the format, and not only whether the syntax does. */
#ifndef FM_TRACE_FORMATS_COLUMNS_SENSE_H
#define FM_TRACE_FORMATS_COLUMNS_SENSE_H

#include "trace/format.h"

/* Warns of values that are implausible in the source's format. If that was `guessed`, or its
 * addresses are given another base, the source may be turned into one of columns. */
bool fm_check_sense(fm_source *source, bool guessed, fm_error *error);

#endif
