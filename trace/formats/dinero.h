/* The six labels that Dinero's three formats share. */
#ifndef FM_TRACE_FORMATS_DINERO_H
#define FM_TRACE_FORMATS_DINERO_H

#include "trace/format.h"

enum {
    FM_DINERO_LABELS = 6,
    FM_DINERO_KINDS = FM_KIND_BIT(FM_READ) | FM_KIND_BIT(FM_WRITE) | FM_KIND_BIT(FM_FETCH) |
                      FM_KIND_BIT(FM_OTHER_READ) | FM_KIND_BIT(FM_CLEAN) |
                      FM_KIND_BIT(FM_INVALIDATE),
};

static inline uint8_t fm_dinero_kind(unsigned label)
{
    static const uint8_t KINDS[FM_DINERO_LABELS] = {FM_READ,       FM_WRITE, FM_FETCH,
                                                    FM_OTHER_READ, FM_CLEAN, FM_INVALIDATE};
    return KINDS[label];
}

/* The kind is one of FM_DINERO_KINDS. */
static inline unsigned fm_dinero_label(uint8_t kind)
{
    unsigned label = 0;
    while (label + 1 < FM_DINERO_LABELS && fm_dinero_kind(label) != kind)
        label++;
    return label;
}

#endif
