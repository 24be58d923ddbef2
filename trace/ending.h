/* What a trace's ending tells its user. */
#ifndef FM_TRACE_ENDING_H
#define FM_TRACE_ENDING_H

#include "trace/header.h"

/* A traced command's exit status in words, with its likely cause if the emulator may be that. */
fm_error fm_explain_status(const fm_header *header, int status);

/* Empty unless the traced command is known to have failed, or to be traced only in part. */
fm_error fm_failure_of(const fm_header *header, const fm_ending *ending);

#endif
