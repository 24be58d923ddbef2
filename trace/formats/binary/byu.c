/* Bus traces of the BYU monitor: u32 address, u8 type, size, attributes and CPU, and u32 ticks
 * since the last record. Real files mark nearly everything uncacheable, so attributes go unread. */
#include "trace/formats/binary/record_format.h"

enum { ADDRESS = 0, TYPE = 4, SIZE = 5, ATTRIBUTES = 6, CPU = 7, TICKS = 8, RECORD_BYTES = 12 };
enum { BUS_EVENT = FM_KIND_COUNT, UNKNOWN };
enum { PLAUSIBLE_SIZE = 128 };

static uint8_t kind_of(uint8_t type)
{
    static const uint8_t MEMORY[] = {FM_FETCH, FM_READ, FM_READ_OWN, FM_WRITE};
    if (type < sizeof MEMORY)
        return MEMORY[type];
    if (type == 0x10 || type == 0x11)
        return type == 0x10 ? FM_IO_READ : FM_IO_WRITE;
    return (type >= 0x20 && type <= 0x23) || (type >= 0x31 && type <= 0x37) ? BUS_EVENT : UNKNOWN;
}

/* Blanks, digits and the zeros of UTF-16 are types too, but no character comes before a tab. */
static bool is_plausible(const uint8_t *record)
{
    uint8_t kind = kind_of(record[TYPE]);
    if (kind == BUS_EVENT)
        return record[SIZE] < '\t' && record[ATTRIBUTES] < '\t';
    return kind != UNKNOWN && record[SIZE] > 0 && record[SIZE] <= PLAUSIBLE_SIZE &&
           (record[SIZE] < '\t' || record[CPU] < '\t');
}

static size_t decode(fm_decoding *self, const uint8_t *record, size_t count, fm_error *error)
{
    for (size_t i = 0; i < count; i++, record += RECORD_BYTES) {
        uint8_t kind = kind_of(record[TYPE]);
        if (kind == UNKNOWN) {
            fm_error_set(error, "type 0x%02x, which byu does not have", record[TYPE]);
            return i;
        }
        uint64_t ticks = fm_field(record, TICKS, 4);
        if (ticks != UINT32_MAX || self->records + i > 0) /* the first may have none before it */
            self->time += ticks;
        self->left_out += kind == BUS_EVENT;
        self->batch->times[self->batch->count] = self->time;
        if (kind != BUS_EVENT)
            fm_batch_add(self->batch, (fm_record){fm_field(record, ADDRESS, 4), record[SIZE], kind,
                                                  record[CPU]});
    }
    return count;
}

const fm_format fm_format_byu = {
    .name = "byu",
    .contents = FM_HAS_CPUS | FM_HAS_SIZES | FM_HAS_TIMES,
    .address_space = FM_SPACE_PHYSICAL,
    .read = &fm_record_reading,
    .layout = &(const fm_record_layout){RECORD_BYTES, is_plausible, decode, .left_out = "bus event",
                                        .ragged = true},
};
