#include "trace/formats/columns/infer.h"

#include "common/bits.h"
#include "trace/formats/columns/layout.h"

enum {
    /* CPUs, labels and sizes are below this, and some address is not. */
    SMALL = 256,
    /* So many different numbers would have a letter among them, if they were hexadecimal. */
    SURELY_DECIMAL = 32,
    NONE = FM_COLUMNS_MAX,
};

typedef struct {
    const char *names[FM_COLUMNS_MAX];
} roles;

static bool is_number(const fm_profile *profile, const roles *taken, size_t i)
{
    return !taken->names[i] && fm_nearly_all(profile, profile->columns[i].numbers);
}

static bool is_small(const fm_profile *profile, const roles *taken, size_t i, uint64_t limit)
{
    return is_number(profile, taken, i) && !profile->columns[i].hex &&
           fm_column_most(&profile->columns[i]) < limit;
}

static bool is_clock(const fm_profile *profile, const fm_column *column)
{
    return !column->hex && (fm_only_rises(column, FM_MAX(profile->rows / 8, 4)) ||
                            (column->with_colon && column->falls == 0));
}

/* 0 if a column cannot be the addresses, and otherwise more the more it looks like them. */
static int likeness(const fm_profile *profile, const roles *taken, size_t i)
{
    const fm_column *column = &profile->columns[i];
    if (!is_number(profile, taken, i) || (column->most[FM_AS_HEX] < SMALL && !column->prefixed) ||
        column->with_colon)
        return 0;
    return column->hex ? 3 : is_clock(profile, column) || fm_column_most(column) < SMALL ? 1 : 2;
}

/* Gives the likeliest column, and sets *rival if another is as likely. */
static size_t find_address(const fm_profile *profile, const roles *taken, size_t *rival)
{
    size_t best = NONE;
    for (size_t i = 0; i < profile->count; i++) {
        int lead =
            likeness(profile, taken, i) - (best == NONE ? 0 : likeness(profile, taken, best));
        *rival = lead > 0 ? NONE : lead == 0 && best != NONE ? i : *rival;
        best = lead > 0 ? i : best;
    }
    return best;
}

/* A kind that is a digit is 0, 1 or 2. One in front of the address wins over one behind it. */
static size_t find_label(const fm_profile *profile, const roles *taken, size_t address,
                         size_t *rival)
{
    size_t found = NONE;
    for (size_t i = 0; i < profile->count && (found == NONE || i < address || found > address); i++)
        if (is_small(profile, taken, i, 3))
            *(found == NONE ? &found : rival) = i;
    return found;
}

/* Names the columns that are left. Returns the first, from 1, that gets no meaning; or 0. */
static unsigned name_the_rest(const fm_profile *profile, roles *taken, size_t address)
{
    bool has_time = false, has_size = false, has_cpu = false, has_pc = false;
    unsigned ignored = 0;
    for (size_t i = 0; i < profile->count; i++) {
        const fm_column *column = &profile->columns[i];
        bool small = is_small(profile, taken, i, SMALL);
        if (taken->names[i])
            continue;
        if (!has_time && is_number(profile, taken, i) && is_clock(profile, column))
            has_time = (taken->names[i] = "time");
        else if (!has_size && small && column->powers[FM_AS_DECIMAL] == column->numbers &&
                 fm_column_most(column) >= 4)
            has_size = (taken->names[i] = "size");
        else if (!has_cpu && small && i < address)
            has_cpu = (taken->names[i] = "cpu");
        else if (!has_pc && column->with_colon && column->prefixed && is_number(profile, taken, i))
            has_pc = (taken->names[i] = "pc"); /* as Pin's pinatrace has it */
        else if (!ignored && !column->with_colon)
            ignored = (unsigned)i + 1;
    }
    return ignored;
}

static unsigned spell(const fm_profile *profile, roles taken, size_t address, unsigned radix,
                      size_t label, char *text)
{
    taken.names[address] = radix == 10 ? "address:10" : radix == 2 ? "address:2" : "address";
    if (label != NONE)
        taken.names[label] = "kind";
    unsigned ignored = name_the_rest(profile, &taken, address);
    text = stpcpy(text, profile->marked ? "#," : "");
    for (size_t i = 0; i < profile->count; i++)
        text = stpcpy(stpcpy(text, i ? "," : ""), taken.names[i] ? taken.names[i] : "-");
    return ignored;
}

bool fm_infer_columns(const fm_profile *profile, unsigned radix, fm_inference *inference)
{
    roles taken = {0};
    bool has_kind = false;
    for (size_t i = 0; i < profile->count && !has_kind; i++)
        if (fm_nearly_all(profile, profile->columns[i].kinds))
            has_kind = (taken.names[i] = "kind");
    size_t rival_address = NONE, rival_label = NONE;
    size_t address = find_address(profile, &taken, &rival_address);
    if (address == NONE)
        return false;
    size_t label = has_kind ? NONE : find_label(profile, &taken, address, &rival_label);
    const fm_column *column = &profile->columns[address];
    radix = !radix && fm_is_binary(column) ? 2 : radix;
    bool doubts_radix = !radix && !column->hex && fm_column_variety(column) < SURELY_DECIMAL;
    radix = radix ? radix : column->hex ? 16 : 10;
    *inference = (fm_inference){.labels = label != NONE ? FM_DIN_LABELS : NULL};
    inference->ignored = spell(profile, taken, address, radix, label, inference->columns);
    if (rival_address != NONE)
        spell(profile, taken, rival_address, radix, label, inference->rival);
    else if (rival_label != NONE)
        spell(profile, taken, address, radix, rival_label, inference->rival);
    else if (doubts_radix)
        spell(profile, taken, address, 16, label, inference->rival);
    return true;
}
