#include <zlib.h>

#include "firmware/framer.h"
#include "tests/support/test.h"

static fm_framer framer;

TEST(a_frame_is_laid_out_as_documented_with_zlibs_crc)
{
    fm_framer_init(&framer);
    fm_wire_frame frame = {
        FM_FRAME_RECORDS, 0x11223344, 7, 2, {5, fm_wire_record(0xabcdef0120, 4, 5, 3)}};
    const uint8_t expected[] = {0xf3, 0x52, 0x4d, 0xa7, 1,    3,    2,    0, 0x44, 0x33, 0x22,
                                0x11, 7,    0,    0,    0,    5,    0,    0, 0,    0,    0,
                                0,    0,    0x20, 0x01, 0xef, 0xcd, 0xab, 0, 0x54, 3};
    uint8_t bytes[FM_WIRE_FRAME_MAX];
    assert_int_equal(fm_framer_encode(&framer, &frame, bytes), sizeof expected + 4);
    assert_memory_equal(bytes, expected, sizeof expected);
    uint32_t crc = (uint32_t)crc32_z(0, expected, sizeof expected);
    assert_memory_equal(bytes + sizeof expected, &crc, 4);
}

enum { FRAMES = 40, WORDS = 6, FRAME_BYTES = 20 + 8 * WORDS, HARMED = 1 };

/* Every payload word holds the sync word, which a receiver must not fall for. */
static void write_frames(uint8_t *stream)
{
    fm_wire_frame frame = {.type = FM_FRAME_RECORDS, .word_count = WORDS};
    for (size_t i = 0; i < WORDS; i++)
        frame.words[i] = FM_WIRE_SYNC | UINT64_C(0x00010301) << 32;
    for (; frame.sequence < FRAMES; frame.sequence++)
        fm_framer_encode(&framer, &frame, stream + frame.sequence * FRAME_BYTES);
}

static void expect_all_but_the_harmed_frame(const uint8_t *stream, size_t length, size_t piece)
{
    fm_framer_init(&framer);
    uint32_t expected = 0;
    for (size_t at = 0; at < length; at += piece) {
        const uint8_t *bytes = stream + at;
        size_t left = FM_MIN(piece, length - at);
        for (fm_wire_frame frame; fm_framer_decode(&framer, &bytes, &left, &frame);) {
            expected += expected == HARMED;
            assert_int_equal(frame.sequence, expected++);
        }
    }
    assert_int_equal(expected, FRAMES);
    assert_int_equal(framer.skipped, length - (FRAMES - 1) * FRAME_BYTES);
}

TEST(a_flipped_or_lost_byte_anywhere_costs_only_its_own_frame)
{
    static uint8_t stream[FRAMES * FRAME_BYTES + FM_WIRE_FRAME_MAX];
    const size_t length = FRAMES * FRAME_BYTES;
    fm_framer_init(&framer);
    for (size_t at = HARMED * FRAME_BYTES; at < (HARMED + 1) * FRAME_BYTES; at++) {
        write_frames(stream);
        stream[at] ^= 0x80;
        expect_all_but_the_harmed_frame(stream, length, 1 + at % 100);
        memmove(stream + at, stream + at + 1, length - at - 1);
        expect_all_but_the_harmed_frame(stream, length - 1, 1 + at % 100);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_frame_is_laid_out_as_documented_with_zlibs_crc),
        cmocka_unit_test(a_flipped_or_lost_byte_anywhere_costs_only_its_own_frame),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
