/* The shape of a cache, and which shapes can exist. */
#ifndef FM_SIM_CACHE_GEOMETRY_H
#define FM_SIM_CACHE_GEOMETRY_H

#include "common/bits.h"
#include "trace/header.h"

enum {
    FM_LINE_SIZE_MIN = 4,
    FM_LINE_SIZE_MAX = 1 << 30,
    FM_WAYS_MAX = 32768,
    FM_LINES_IN_A_SET_MAX = 1 << 30
};

/* Any whole number of sets, of any number of ways; 0 ways is fully associative. */
bool fm_geometry_make_any(fm_geometry *geometry, uint64_t size, uint64_t line_size, uint64_t ways,
                          fm_error *error);

/* A plain one has a power of two of sets, and up to FM_WAYS_MAX ways. */
bool fm_geometry_check_plain(fm_geometry geometry, fm_error *error);
bool fm_geometry_make(fm_geometry *geometry, uint64_t size, uint64_t line_size, uint64_t ways,
                      fm_error *error);

/* Reads SIZE:LINE:WAYS. */
bool fm_geometry_parse(const char *text, fm_geometry *geometry, fm_error *error);

/* A sample serves a cache if the cache selects sets with all of the sample's bits, and is at
 * least as large as a strip cache of its line size. */
bool fm_geometry_check_sample(fm_geometry geometry, const fm_sample *sample, fm_error *error);

/* The standard L3 study: 8, 16 and 32 MB, 32- and 64-byte lines, 1, 2, 4 and 8 ways. */
enum { FM_STANDARD_CACHES = 24 };
void fm_standard_geometries(fm_geometry geometries[FM_STANDARD_CACHES]);

static inline unsigned fm_line_bits(fm_geometry geometry)
{
    return fm_log2(geometry.line_size);
}

/* 0 for a cache that is not there. */
static inline size_t fm_frame_count(fm_geometry geometry)
{
    return geometry.size ? geometry.size / geometry.line_size : 0;
}

static inline uint64_t fm_set_count(fm_geometry geometry)
{
    return geometry.size / geometry.line_size / geometry.ways;
}

/* The low address bits that all the lines of a set share. In a plain cache, the rest is the tag. */
static inline unsigned fm_way_bits(fm_geometry geometry)
{
    return (unsigned)__builtin_ctzll(geometry.size / geometry.ways);
}

#endif
