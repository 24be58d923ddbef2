#include "firmware/framer.h"

/* The CRC-32 of Ethernet and zlib, bit-reversed. */
#define CRC_POLYNOMIAL UINT32_C(0xedb88320)

/* Written out so that a compiler makes one load or store of each. */
static uint32_t load32(const uint8_t *at)
{
    return at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

static uint64_t load64(const uint8_t *at)
{
    return load32(at) | (uint64_t)load32(at + 4) << 32;
}

static void store32(uint8_t *at, uint32_t value)
{
    at[0] = (uint8_t)value;
    at[1] = (uint8_t)(value >> 8);
    at[2] = (uint8_t)(value >> 16);
    at[3] = (uint8_t)(value >> 24);
}

void fm_framer_init(fm_framer *framer)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t crc = byte;
        for (size_t table = 0; table < 8; table++) {
            for (int bit = 0; bit < 8; bit++)
                crc = crc >> 1 ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
            framer->crc_tables[table][byte] = crc;
        }
    }
    framer->fast_crc = NULL;
    framer->start = framer->end = 0;
    framer->skipped = 0;
    framer->other_version = 0;
}

/* A word at a time: table n gives the effect of a byte with n bytes after it. */
static uint32_t crc_of(const fm_framer *framer, const uint8_t *bytes, size_t length)
{
    if (framer->fast_crc)
        return framer->fast_crc(0, bytes, length);
    uint32_t crc = UINT32_MAX;
    for (size_t at = 0; at < length; at += 8) {
        uint64_t word = load64(bytes + at) ^ crc;
        crc = 0;
        for (size_t i = 0; i < 8; i++)
            crc ^= framer->crc_tables[7 - i][word >> (8 * i) & 0xff];
    }
    return ~crc;
}

size_t fm_framer_extent(const uint8_t *bytes, size_t length)
{
    if (length < FM_WIRE_HEADER_BYTES)
        return length;
    size_t claimed = FM_WIRE_HEADER_BYTES + 8 * (load32(bytes + 4) >> 16) + FM_WIRE_CRC_BYTES;
    return claimed < length ? claimed : length;
}

size_t fm_framer_encode(const fm_framer *framer, const fm_wire_frame *frame,
                        uint8_t bytes[FM_WIRE_FRAME_MAX])
{
    store32(bytes, FM_WIRE_SYNC);
    store32(bytes + 4,
            FM_WIRE_VERSION | (uint32_t)frame->type << 8 | (uint32_t)frame->word_count << 16);
    store32(bytes + 8, frame->run);
    store32(bytes + 12, frame->sequence);
    size_t length = FM_WIRE_HEADER_BYTES;
    __builtin_memcpy(bytes + length, frame->words, 8 * frame->word_count);
    for (size_t i = 0; __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ && i < frame->word_count; i++) {
        store32(bytes + length + 8 * i, (uint32_t)frame->words[i]);
        store32(bytes + length + 8 * i + 4, (uint32_t)(frame->words[i] >> 32));
    }
    length += 8 * frame->word_count;
    store32(bytes + length, crc_of(framer, bytes, length));
    return length + FM_WIRE_CRC_BYTES;
}

static bool next_held_frame(fm_framer *framer, fm_wire_frame *frame)
{
    while (framer->end - framer->start >= FM_WIRE_HEADER_BYTES) {
        const uint8_t *at = framer->held + framer->start;
        size_t word_count = load32(at + 4) >> 16;
        size_t length = FM_WIRE_HEADER_BYTES + 8 * word_count;
        bool plausible = load32(at) == FM_WIRE_SYNC && word_count <= FM_WIRE_WORDS_MAX;
        if (plausible && framer->end - framer->start < length + FM_WIRE_CRC_BYTES)
            return false;
        if (!plausible || load32(at + length) != crc_of(framer, at, length)) {
            framer->start++;
            framer->skipped++;
            continue;
        }
        framer->start += length + FM_WIRE_CRC_BYTES;
        if (at[4] != FM_WIRE_VERSION) {
            framer->other_version = at[4];
            continue;
        }
        frame->type = at[5];
        frame->run = load32(at + 8);
        frame->sequence = load32(at + 12);
        frame->word_count = word_count;
        for (size_t i = 0; i < word_count; i++)
            frame->words[i] = load64(at + FM_WIRE_HEADER_BYTES + 8 * i);
        return true;
    }
    return false;
}

bool fm_framer_decode(fm_framer *framer, const uint8_t **bytes, size_t *length,
                      fm_wire_frame *frame)
{
    while (!next_held_frame(framer, frame)) {
        if (*length == 0)
            return false;
        size_t held = framer->end - framer->start;
        size_t room = sizeof framer->held - held;
        size_t taken = *length < room ? *length : room;
        __builtin_memmove(framer->held, framer->held + framer->start, held);
        __builtin_memcpy(framer->held + held, *bytes, taken);
        framer->start = 0;
        framer->end = held + taken;
        *bytes += taken;
        *length -= taken;
    }
    return true;
}
