/* The framing of a .ftr file: a signature, then checksummed blocks. See
 * docs/reference/file-format.md. */
#ifndef FM_TRACE_FTR_BLOCK_H
#define FM_TRACE_FTR_BLOCK_H

#include "common/bytes.h"
#include "common/error.h"

#define FM_FTR_MAGIC "\211FTR\r\n\032\n"
#define FM_FTR_HEAD "HEAD"
#define FM_FTR_CHUNK "CHNK"
#define FM_FTR_INDEX "INDX"

enum {
    FM_FTR_VERSION = 2, /* the newest */
    FM_FTR_MAGIC_BYTES = 8,
    FM_FTR_TAG_BYTES = 4,
    FM_FTR_PREFIX_BYTES = 16,
    /* Above the worst case of a full batch that does not compress. */
    FM_FTR_PLAIN_PAYLOAD_MAX = 24 << 20,
    FM_FTR_PAYLOAD_MAX = 56 << 20, /* with context */
};

typedef struct {
    char tag[FM_FTR_TAG_BYTES + 1];
    uint32_t length;
    uint32_t checksum; /* of the payload */
} fm_ftr_prefix;

uint32_t fm_ftr_checksum(const uint8_t *bytes, size_t length);

/* Fills in the prefix of a block whose payload already follows it. Returns the block's length. */
size_t fm_ftr_seal(uint8_t *block, const char *tag, size_t payload_length);

/* Returns false if the prefix is damaged. */
bool fm_ftr_read_prefix(const uint8_t *block, fm_ftr_prefix *prefix);

#endif
