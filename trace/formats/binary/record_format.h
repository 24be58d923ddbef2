/* The reader that all formats with records of one length share. Such a format gives its layout. */
#ifndef FM_TRACE_FORMATS_BINARY_RECORD_FORMAT_H
#define FM_TRACE_FORMATS_BINARY_RECORD_FORMAT_H

#include <endian.h>

#include "common/bytes.h"
#include "trace/format.h"

typedef struct {
    fm_batch *batch;
    uint64_t records;  /* those before the ones being decoded */
    uint64_t left_out; /* those that are no references */
    uint64_t time;
} fm_decoding;

struct fm_record_layout {
    size_t bytes;
    /* There is no signature, so detection asks whether a real machine would make this record. */
    bool (*is_plausible)(const uint8_t *record);
    /* Fills the empty batch, with at most one reference for each 8 bytes, and returns `count`.
     * Or returns the index of a bad record, and an error that says what it "has". */
    size_t (*decode)(fm_decoding *self, const uint8_t *records, size_t count, fm_error *error);
    const char *left_out; /* what such a record is called */
    bool ragged;          /* whole files, too, may end in stray bytes */
};

extern const fm_read_operations fm_record_reading;

/* The little-endian field at `offset`. */
static inline uint64_t fm_field(const uint8_t *record, size_t offset, unsigned width)
{
    uint64_t field = 0;
    memcpy(&field, record + offset, width);
    return le64toh(field);
}

#endif
