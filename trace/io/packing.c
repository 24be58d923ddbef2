#include "trace/io/packing.h"

#include <string.h>

#include "common/bits.h"

enum { TAR_CHECKSUM_AT = 148, TAR_CHECKSUM_BYTES = 8 };

/* The oldest tar has no signature, so go by the octal checksum and the 0 that ends a name. */
static bool may_be_tar(const uint8_t *bytes, size_t length)
{
    if (length < FM_PACKING_BYTES || !memchr(bytes, 0, FM_PACKING_BYTES))
        return false;
    for (size_t i = TAR_CHECKSUM_AT; i < TAR_CHECKSUM_AT + TAR_CHECKSUM_BYTES; i++)
        if (!strchr("01234567 ", bytes[i]))
            return false;
    return true;
}

bool fm_may_be_packed(const uint8_t *bytes, size_t length)
{
    static const char *const SIGNATURES[] = {
        "\xfd\x37zXZ",      "\x28\xb5\x2f\xfd", "BZh", "\x04\x22\x4d\x18",
        "\x02\x21\x4c\x18", "\x1f\x9d",         "PK",
    };
    for (size_t i = 0; i < FM_COUNT(SIGNATURES); i++)
        if (length >= strlen(SIGNATURES[i]) && !memcmp(bytes, SIGNATURES[i], strlen(SIGNATURES[i])))
            return true;
    bool skippable_frame = length >= 4 && !memcmp(bytes + 1, "\x2a\x4d\x18", 3);
    return skippable_frame || may_be_tar(bytes, length);
}
