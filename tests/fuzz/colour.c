/* One colour's body, which in a file lies under compression and three checksums. The input's first
 * two bytes are the number of lines. Every vector path must make the same of it. */
#include <stdlib.h>

#include "tests/fuzz/fuzz.h"
#include "trace/ftr/colours/symbols.h"

static size_t decode(fm_bytes body, size_t count, fm_isa isa, uint64_t *lines)
{
    static fm_symbol_decoder decoder;
    const fm_outline outline = {.line_bits = 5, .address_bits = fm_mask(FM_LINE_CPU_BIT)};
    size_t done = 0;
    if (fm_start_symbols(&decoder, body, &outline, 1, count))
        while (done < count && fm_decode_symbols(&decoder, lines + done, isa))
            done = count - decoder.left;
    return done;
}

static void test(const uint8_t *data, size_t size)
{
    static uint64_t lines[2][1 << 16];
    uint8_t *copy = calloc(1, size + FM_BODY_SLACK);
    assert(copy);
    fm_bytes body = fm_bytes_over(memcpy(copy, data, size), size);
    size_t count = fm_bytes_get(&body, 2);
    size_t done = decode(body, count, FM_ISA_PORTABLE, lines[0]);
    size_t by_vectors = decode(body, count, fm_fastest_isa(), lines[1]);
    assert(done == by_vectors && memcmp(lines[0], lines[1], done * sizeof **lines) == 0);
    for (size_t i = 0; i < done; i++)
        assert(fm_colour_of(lines[0][i]) == 1);
    free(copy);
}

const fuzz_target fuzz_colour = {.name = "colour", .test = test};
