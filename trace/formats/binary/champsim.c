/* Reads ChampSim's instruction traces. */
#include "trace/formats/binary/champsim.h"

#include "trace/formats/binary/record_format.h"

enum {
    ADDRESS = offsetof(fm_champsim_record, ip),
    IS_BRANCH = offsetof(fm_champsim_record, is_branch),
    TAKEN = offsetof(fm_champsim_record, taken),
    STORES = offsetof(fm_champsim_record, stores),
    LOADS = offsetof(fm_champsim_record, loads),
    RECORD_BYTES = sizeof(fm_champsim_record)
};
enum { SLOT_BYTES = 8 };

static const char *fault_of(const uint8_t *record)
{
    if (record[IS_BRANCH] > 1 || record[TAKEN] > 1)
        return "a branch flag that is not 0 or 1";
    return fm_field(record, ADDRESS, SLOT_BYTES) ? NULL : "no instruction address";
}

/* An instruction's address has a top byte of all zeros or all ones. A fourth load is rare, and
 * rarer still with upper bits that dinero-binary would have as a size.
 */
static bool is_plausible(const uint8_t *record)
{
    uint64_t upper = fm_field(record, RECORD_BYTES - 4, 2);
    bool is_canonical = record[ADDRESS + 7] == 0 || record[ADDRESS + 7] == UINT8_MAX;
    return !fault_of(record) && is_canonical && (upper == 0 || upper > 4096);
}

static void add_slots(fm_batch *batch, const uint8_t *record, size_t from, size_t to, uint8_t kind)
{
    for (size_t offset = from; offset < to; offset += SLOT_BYTES) {
        uint64_t address = fm_field(record, offset, SLOT_BYTES);
        if (address)
            fm_batch_add(batch, (fm_record){address, 1, kind, 0});
    }
}

static size_t decode(fm_decoding *self, const uint8_t *record, size_t count, fm_error *error)
{
    for (size_t i = 0; i < count; i++, record += RECORD_BYTES) {
        if (fault_of(record)) {
            fm_error_set(error,
                         "%s.\nChampSim's 64-byte records are read, but not CloudSuite's 96.",
                         fault_of(record));
            return i;
        }
        add_slots(self->batch, record, ADDRESS, IS_BRANCH, FM_FETCH);
        add_slots(self->batch, record, LOADS, RECORD_BYTES, FM_READ);
        add_slots(self->batch, record, STORES, LOADS, FM_WRITE);
    }
    fm_batch_add_instructions(self->batch, 0, count);
    return count;
}

const fm_format fm_format_champsim = {
    .name = "champsim",
    .extension = "champsimtrace",
    .contents = FM_HAS_INSTRUCTIONS | FM_HAS_PCS,
    .parted_by = FM_HAS_CPUS | FM_HAS_CONTEXT,
    .fetches_lead = true,
    .address_space = FM_SPACE_VIRTUAL,
    .binary = true,
    .takes_batches = true,
    .read = &fm_record_reading,
    .write = &fm_champsim_writing,
    .layout = &(const fm_record_layout){RECORD_BYTES, is_plausible, .decode = decode},
};
