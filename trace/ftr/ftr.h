/* The two halves of the .ftr format. */
#ifndef FM_TRACE_FTR_FTR_H
#define FM_TRACE_FTR_FTR_H

#include "trace/format.h"

extern const fm_read_operations fm_ftr_reading;
extern const fm_write_operations fm_ftr_writing;

#endif
