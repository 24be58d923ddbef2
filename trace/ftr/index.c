#include "trace/ftr/index.h"

#include "common/bits.h"

void fm_ftr_index_add(fm_ftr_index *index, uint64_t offset, uint64_t records)
{
    if ((index->chunks & fm_mask(index->stride_bits)) == 0) {
        if (index->count == FM_FTR_INDEX_ENTRIES) {
            index->count /= 2;
            index->stride_bits++;
            for (size_t i = 0; i < index->count; i++)
                index->entries[i] = index->entries[2 * i];
        }
        index->entries[index->count].offset = offset;
        index->entries[index->count++].first_record = index->records;
    }
    index->chunks++;
    index->records += records;
}

void fm_ftr_encode_index(fm_bytes *out, const fm_ftr_index *index, uint64_t offset)
{
    fm_bytes_put(out, 8, index->chunks);
    fm_bytes_put(out, 8, index->records);
    fm_bytes_put(out, 2, index->stride_bits);
    fm_bytes_put(out, 2, index->continued);
    fm_bytes_put(out, 4, index->count);
    for (size_t i = 0; i < index->count; i++) {
        fm_bytes_put(out, 8, index->entries[i].offset);
        fm_bytes_put(out, 8, index->entries[i].first_record);
    }
    fm_bytes_put(out, 8, offset);
}
