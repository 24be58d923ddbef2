/* Kinds, CPUs and addresses as streams. A stream has the records of one kind and CPU whose
 * addresses are told in one way, so its numbers are alike; a record only names its stream. */
#ifndef FM_TRACE_FTR_CODING_STREAMS_H
#define FM_TRACE_FTR_CODING_STREAMS_H

#include "trace/ftr/coding/columns.h"

/* What a stream's number is added to, once shifted. These are stored in files. */
typedef enum {
    FM_FROM_ZERO,
    FM_FROM_OWN,      /* the last address of this kind and CPU; the number is a folded difference */
    FM_FROM_PREVIOUS, /* the address of the record before: a snooped line and its request */
    FM_FROM_SET,      /* that address's bits below the shift: a request and its victim */
    FM_BASE_COUNT
} fm_base;

enum { FM_STREAMS_MAX = FM_CPUS_MAX * FM_KIND_COUNT * FM_BASE_COUNT };

/* These code a batch's kinds, CPUs and addresses, with the scratch memory of columns.h. */
void fm_encode_streams(fm_body *out, fm_batch *batch, void *scratch);
bool fm_decode_streams(fm_bytes *in, fm_batch *batch, bool has_cpus, void *scratch);

#endif
