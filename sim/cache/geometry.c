#include "sim/cache/geometry.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/size.h"
#include "filter/sample.h"

bool fm_geometry_make_any(fm_geometry *geometry, uint64_t size, uint64_t line_size, uint64_t ways,
                          fm_error *error)
{
    if (!fm_is_power_of_two(line_size) || line_size < FM_LINE_SIZE_MIN ||
        line_size > FM_LINE_SIZE_MAX)
        return fm_fail(error,
                       "a line of %" PRIu64 " bytes is impossible: a line is a power of two "
                       "from %d bytes to %s",
                       line_size, FM_LINE_SIZE_MIN, fm_size_text(FM_LINE_SIZE_MAX).text);
    if (ways == 0)
        ways = FM_MAX(size / line_size, 1);
    if (ways > FM_LINES_IN_A_SET_MAX)
        return fm_fail(error, "%" PRIu64 " ways are impossible: a cache has 1 to %d", ways,
                       FM_LINES_IN_A_SET_MAX);
    uint64_t set_size = line_size * ways;
    if (size == 0 || size % set_size != 0)
        return fm_fail(error,
                       "a %s %" PRIu64 "-way cache with %" PRIu64 "-byte lines is "
                       "impossible: it would have %g sets",
                       fm_size_text(size).text, ways, line_size, (double)size / (double)set_size);
    *geometry = (fm_geometry){size, (uint32_t)line_size, (uint32_t)ways};
    return true;
}

bool fm_geometry_check_plain(fm_geometry geometry, fm_error *error)
{
    return (fm_is_power_of_two(fm_set_count(geometry)) && geometry.ways <= FM_WAYS_MAX) ||
           fm_fail(error,
                   "a %s %u-way cache with %u-byte lines would have %" PRIu64
                   " sets, and here that "
                   "must be a power of two, with up to %d ways",
                   fm_size_text(geometry.size).text, geometry.ways, geometry.line_size,
                   fm_set_count(geometry), FM_WAYS_MAX);
}

bool fm_geometry_make(fm_geometry *geometry, uint64_t size, uint64_t line_size, uint64_t ways,
                      fm_error *error)
{
    if (ways == 0)
        return fm_fail(error, "0 ways are impossible");
    return fm_geometry_make_any(geometry, size, line_size, ways, error) &&
           fm_geometry_check_plain(*geometry, error);
}

bool fm_geometry_parse(const char *text, fm_geometry *geometry, fm_error *error)
{
    char fields[3][24];
    int used = 0;
    if (sscanf(text, "%23[^:]:%23[^:]:%23[^:]%n", fields[0], fields[1], fields[2], &used) != 3 ||
        text[used])
        return fm_fail(error, "'%s' is not SIZE:LINE:WAYS, such as 512K:32:4", text);
    uint64_t values[3];
    for (size_t i = 0; i < FM_COUNT(values); i++)
        if (!fm_size_parse(fields[i], &values[i], error))
            return false;
    return fm_geometry_make(geometry, values[0], values[1], values[2], error);
}

static bool check_strip(fm_geometry geometry, fm_strip strip, fm_error *error)
{
    if (!strip.lines ||
        (strip.lines & geometry.line_size && fm_way_bits(geometry) >= strip.size_bits))
        return true;
    char lines[128] = "";
    for (unsigned line = 1, used = 0; line <= strip.lines; line *= 2)
        if (strip.lines & line)
            used += (unsigned)sprintf(lines + used, "%s%u", used ? " or " : "", line);
    return fm_fail(
        error,
        "the trace is stripped for caches of at least %s per way, in whole multiples of that, with "
        "lines of %s "
        "bytes, so it cannot serve a %s %u-way cache with %u-byte lines.\nStrip the full "
        "trace again, with --strip-size and --strip-line.",
        fm_size_text(UINT64_C(1) << strip.size_bits).text, lines, fm_size_text(geometry.size).text,
        geometry.ways, geometry.line_size);
}

bool fm_geometry_check_sample(fm_geometry geometry, const fm_sample *sample, fm_error *error)
{
    fm_bit_field field = fm_sample_field(sample);
    unsigned low = fm_line_bits(geometry);
    unsigned end = fm_way_bits(geometry);
    if (!fm_is_sampled(sample) || (field.low >= low && field.high < end))
        return check_strip(geometry, sample->strip, error);
    char selector[48] = "has a single set";
    char resample[48] = "use the full trace";
    if (end > low) {
        unsigned high = FM_MIN(end - 1, FM_MAX(FM_PAGE_BITS - 1, low + 3));
        snprintf(selector, sizeof selector, "selects sets with bits %u:%u", end - 1, low);
        snprintf(resample, sizeof resample, "sample with --bits %u:%u", high,
                 high >= low + 3 ? high - 3 : low);
    }
    return fm_fail(error,
                   "the sample uses address bits %u:%u, but a %s %u-way cache with %u-byte lines "
                   "%s.\nStudy caches of at least %s per way, in whole multiples of that, with "
                   "lines of up to %s bytes, or %s.",
                   field.high, field.low, fm_size_text(geometry.size).text, geometry.ways,
                   geometry.line_size, selector, fm_size_text(UINT64_C(2) << field.high).text,
                   fm_count_text(UINT64_C(1) << field.low).text, resample);
}

void fm_standard_geometries(fm_geometry geometries[FM_STANDARD_CACHES])
{
    for (unsigned i = 0; i < FM_STANDARD_CACHES; i++)
        geometries[i] = (fm_geometry){UINT64_C(8) << 20 << i / 8, 32U << i / 4 % 2, 1U << i % 4};
}
