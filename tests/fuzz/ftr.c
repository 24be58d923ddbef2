/* The .ftr file. A change is made inside a block, under its compression, and the block is sealed
 * again; so whatever is found is a file that any command can be given. */
#include <zstd.h>

#include "common/bits.h"
#include "tests/fuzz/fuzz.h"
#include "trace/ftr/block.h"

enum { BLOCKS_MAX = 16, CHUNK_FIELD_BYTES = 16, PAYLOAD_MAX = 1 << 16 };

/* Returns how many sound blocks there are. The last entry is where they end. */
static size_t find_blocks(const uint8_t *data, size_t size, size_t starts[BLOCKS_MAX + 1])
{
    size_t count = 0;
    starts[0] = FM_FTR_MAGIC_BYTES;
    for (fm_ftr_prefix prefix; count < BLOCKS_MAX; count++) {
        size_t payload = starts[count] + FM_FTR_PREFIX_BYTES;
        if (payload > size || !fm_ftr_read_prefix(data + starts[count], &prefix) ||
            payload + prefix.length > size || prefix.length > PAYLOAD_MAX)
            break;
        starts[count + 1] = payload + prefix.length;
    }
    return count;
}

/* Changes the context of a chunk whose first frame it is. Returns as mutate_body. */
static size_t mutate_context(uint8_t *payload, size_t length)
{
    static uint8_t context[PAYLOAD_MAX / 2];
    static uint8_t rest[PAYLOAD_MAX];
    uint32_t frame[2];
    uint8_t *packed = payload + CHUNK_FIELD_BYTES + sizeof frame;
    memcpy(frame, payload + CHUNK_FIELD_BYTES, sizeof frame);
    size_t others = length - CHUNK_FIELD_BYTES - sizeof frame - frame[1];
    if (frame[0] != ZSTD_MAGIC_SKIPPABLE_START + 0xc || others > FM_MIN(length, PAYLOAD_MAX / 4))
        return 0;
    size_t size = ZSTD_decompress(context, sizeof context, packed, frame[1]);
    if (ZSTD_isError(size) || size == 0)
        return 0;
    memcpy(rest, packed + frame[1], others);
    size = LLVMFuzzerMutate(context, size, FM_MIN(size + 16, sizeof context));
    frame[1] = (uint32_t)ZSTD_compress(packed, PAYLOAD_MAX * 5 / 8, context, size, 1);
    memcpy(payload + CHUNK_FIELD_BYTES, frame, sizeof frame);
    memcpy(packed + frame[1], rest, others);
    return (size_t)(packed - payload) + frame[1] + others;
}

/* Returns the payload's new length, or 0 if it does not unpack. */
static size_t mutate_body(uint8_t *payload, size_t length)
{
    static uint8_t body[PAYLOAD_MAX / 2];
    uint8_t *packed = payload + CHUNK_FIELD_BYTES;
    size_t size = ZSTD_decompress(body, sizeof body, packed, length - CHUNK_FIELD_BYTES);
    if (ZSTD_isError(size) || size == 0)
        return 0;
    size = LLVMFuzzerMutate(body, size, FM_MIN(size + 16, sizeof body));
    return CHUNK_FIELD_BYTES +
           ZSTD_compress(packed, PAYLOAD_MAX - CHUNK_FIELD_BYTES, body, size, 1);
}

static size_t mutate(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    static uint8_t block[FM_FTR_PREFIX_BYTES + PAYLOAD_MAX];
    size_t starts[BLOCKS_MAX + 1];
    size_t count = find_blocks(data, size, starts);
    if (count == 0)
        return LLVMFuzzerMutate(data, size, room);
    size_t start = starts[seed % count];
    size_t end = starts[seed % count + 1];
    memcpy(block, data + start, end - start);
    uint8_t *payload = block + FM_FTR_PREFIX_BYTES;
    size_t old = end - start - FM_FTR_PREFIX_BYTES;
    bool packed = memcmp(block, FM_FTR_CHUNK, FM_FTR_TAG_BYTES) == 0 && old > CHUNK_FIELD_BYTES;
    size_t length = packed && seed / count % 4 > 1 ? mutate_context(payload, old) : 0;
    if (length == 0 && packed && seed / count % 4)
        length = mutate_body(payload, old);
    if (length == 0)
        length = LLVMFuzzerMutate(payload, old, FM_MIN(old + 16, PAYLOAD_MAX));
    length = fm_ftr_seal(block, (const char *)data + start, length);
    if (start + length + size - end > room)
        return size;
    memmove(data + start + length, data + end, size - end);
    memcpy(data + start, block, length);
    return start + length + size - end;
}

static void test(const uint8_t *data, size_t size)
{
    fuzz_read(fuzz_file(data, size), &(fm_read_options){.format = &fm_format_ftr});
}

const fuzz_target fuzz_ftr = {"ftr", test, mutate};
