#include "trace/ftr/block.h"

#include <libdeflate.h>

enum { CHECKED_BYTES = FM_FTR_PREFIX_BYTES - 4 };

uint32_t fm_ftr_checksum(const uint8_t *bytes, size_t length)
{
    return libdeflate_crc32(0, bytes, length);
}

size_t fm_ftr_seal(uint8_t *block, const char *tag, size_t payload_length)
{
    fm_bytes out = fm_bytes_over(block, FM_FTR_PREFIX_BYTES);
    fm_bytes_append(&out, tag, FM_FTR_TAG_BYTES);
    fm_bytes_put(&out, 4, payload_length);
    fm_bytes_put(&out, 4, fm_ftr_checksum(block + FM_FTR_PREFIX_BYTES, payload_length));
    fm_bytes_put(&out, 4, fm_ftr_checksum(block, CHECKED_BYTES));
    return FM_FTR_PREFIX_BYTES + payload_length;
}

bool fm_ftr_read_prefix(const uint8_t *block, fm_ftr_prefix *prefix)
{
    memcpy(prefix->tag, block, FM_FTR_TAG_BYTES);
    prefix->tag[FM_FTR_TAG_BYTES] = '\0';
    fm_bytes in = fm_bytes_over(block + FM_FTR_TAG_BYTES, FM_FTR_PREFIX_BYTES - FM_FTR_TAG_BYTES);
    prefix->length = (uint32_t)fm_bytes_get(&in, 4);
    prefix->checksum = (uint32_t)fm_bytes_get(&in, 4);
    return fm_bytes_get(&in, 4) == fm_ftr_checksum(block, CHECKED_BYTES) &&
           prefix->length <= FM_FTR_PAYLOAD_MAX;
}
