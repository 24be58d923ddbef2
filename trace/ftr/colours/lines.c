#include "trace/ftr/colours/lines.h"

#include "common/simd.h"

typedef struct {
    fm_batch *batch;
    const uint64_t *lines;
    size_t count;
    uint16_t size;
} splitting;

static inline void split(const splitting *work, fm_isa isa)
{
    (void)isa;
    const size_t first = work->batch->count;
    const size_t count = work->count;
    const uint16_t size = work->size;
    const uint64_t *restrict lines = work->lines;
    uint64_t *restrict addresses = work->batch->addresses + first;
    uint16_t *restrict sizes = work->batch->sizes + first;
    uint8_t *restrict kinds = work->batch->kinds + first;
    uint8_t *restrict cpus = work->batch->cpus + first;
#pragma GCC ivdep
    for (size_t i = 0; i < count; i++) {
        uint8_t role = (uint8_t)(lines[i] & fm_mask(FM_ROLE_BITS));
        addresses[i] = lines[i] & fm_mask(FM_LINE_CPU_BIT) & ~fm_mask(FM_ROLE_BITS);
        cpus[i] = (uint8_t)(lines[i] >> FM_LINE_CPU_BIT);
        sizes[i] = role == FM_ROLE_UPGRADE ? 1 : size;
        uint8_t kind = role == FM_ROLE_CLEAN_VICTIM ? FM_CLEAN_VICTIM : role;
        kind = role == FM_ROLE_UPGRADE ? FM_READ_OWN : kind;
        kinds[i] = role == FM_ROLE_APART ? FM_KIND_COUNT : kind;
    }
}

FM_DEFINE_VERSIONS(split, const splitting *)

void fm_add_lines(fm_batch *batch, const uint64_t *lines, size_t count, uint16_t size)
{
    static void (*const SPLIT[])(const splitting *) = FM_VERSIONS(split);
    SPLIT[fm_fastest_isa()](&(splitting){batch, lines, count, size});
    batch->count += count;
}
