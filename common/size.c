#include "common/size.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/bits.h"

static const char UNITS[] = "KMGT";

/* Reads one size and moves *text past it. */
static bool scan_size(const char **text, uint64_t *size)
{
    if (!isdigit((unsigned char)**text))
        return false;
    char *end;
    errno = 0;
    uint64_t value = strtoull(*text, &end, 10);
    /* A fraction is numerator / denominator of the unit, and must come to whole bytes. */
    uint64_t numerator = 0;
    uint64_t denominator = 1;
    if (*end == '.' && isdigit((unsigned char)end[1]))
        for (end++; isdigit((unsigned char)*end) && denominator < 10000000;
             end++, denominator *= 10)
            numerator = 10 * numerator + (uint64_t)(*end - '0');
    const char *unit = *end ? strchr(UNITS, toupper((unsigned char)*end)) : NULL;
    unsigned shift = unit ? 10 * (unsigned)(unit - UNITS + 1) : 0;
    if (errno || value > UINT64_MAX >> shift || (denominator > 1 && !unit) ||
        (numerator << shift) % denominator)
        return false;
    if (unit)
        end += strncasecmp(end + 1, "ib", 2) == 0 ? 2 : 1;
    if (toupper((unsigned char)*end) == 'B')
        end++;
    *size = (value << shift) + (numerator << shift) / denominator;
    *text = end;
    return true;
}

bool fm_size_parse(const char *text, uint64_t *size, fm_error *error)
{
    const char *at = text;
    if (!scan_size(&at, size) || *at)
        return fm_fail(
            error, "'%s' is not a size; write a whole number of bytes, such as 64, 512K or 1.25M",
            text);
    return true;
}

static bool list_add(fm_size_list *list, uint64_t value, fm_error *error)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->values[i] == value)
            return true;
    if (list->count == FM_SIZE_LIST_MAX)
        return fm_fail(error, "a list holds at most %d values", FM_SIZE_LIST_MAX);
    list->values[list->count++] = value;
    return true;
}

static bool list_add_range(fm_size_list *list, uint64_t first, uint64_t last, fm_error *error)
{
    if (!fm_is_power_of_two(first) || !fm_is_power_of_two(last) || first > last)
        return fm_fail(error, "%s-%s is not a range; it runs from one power of two up to another",
                       fm_size_text(first).text, fm_size_text(last).text);
    for (unsigned bit = fm_log2(first); bit <= fm_log2(last); bit++)
        if (!list_add(list, UINT64_C(1) << bit, error))
            return false;
    return true;
}

bool fm_size_list_parse(const char *text, fm_size_list *list, fm_error *error)
{
    list->count = 0;
    uint64_t first;
    for (const char *at = text; scan_size(&at, &first); at++) {
        uint64_t last = first;
        bool range = *at == '-';
        at += range;
        if ((range && !scan_size(&at, &last)) || (*at && *at != ','))
            break;
        if (!(range ? list_add_range(list, first, last, error) : list_add(list, first, error)))
            return false;
        if (!*at)
            return true;
    }
    return fm_fail(error, "'%s' is not a list of sizes; write 64, 8M,16M or 4K-1M", text);
}

fm_number_text fm_size_text(uint64_t size)
{
    char unit[2] = "";
    for (const char *next = UNITS; *next && size && size % 1024 == 0; next++) {
        size /= 1024;
        unit[0] = *next;
    }
    fm_number_text result;
    snprintf(result.text, sizeof result.text, "%" PRIu64 "%s", size, unit);
    return result;
}

fm_number_text fm_count_text(uint64_t count)
{
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%" PRIu64, count);
    fm_number_text result = {""};
    char *out = result.text;
    for (int i = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0)
            *out++ = ',';
        *out++ = digits[i];
    }
    return result;
}

fm_number_text fm_count_of(uint64_t count, const char *noun)
{
    fm_number_text result = fm_count_text(count);
    size_t used = strlen(result.text);
    snprintf(result.text + used, sizeof result.text - used, " %s%s", noun, count == 1 ? "" : "s");
    return result;
}

long double fm_read_real(const char *text, char **end)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
    long double value = strtold_l(text, end, plain);
    freelocale(plain);
    return value;
}
