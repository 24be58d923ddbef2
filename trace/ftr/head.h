/* The payload of a .ftr file's first block. */
#ifndef FM_TRACE_FTR_HEAD_H
#define FM_TRACE_FTR_HEAD_H

#include "common/bytes.h"
#include "trace/header.h"

void fm_ftr_encode_head(fm_bytes *out, const fm_header *header);
bool fm_ftr_decode_head(fm_bytes in, fm_header *header, fm_error *error);

#endif
