/* A table of energies, in nanojoules, and of times, in cycles. */
#ifndef FM_SIM_ANALYSES_TUNE_FIGURES_H
#define FM_SIM_ANALYSES_TUNE_FIGURES_H

#include "trace/header.h"

/* The first two are of an L1, the next five of an L2, and the next four of a line size. */
typedef enum {
    FM_L1_READ,
    FM_L1_LATENCY,
    FM_L2_READ,
    FM_L2_WRITE,
    FM_L2_TAG,
    FM_L2_LATENCY,
    FM_L2_CYCLES_PER_BYTE,
    FM_MEMORY_READ,
    FM_MEMORY_WRITE,
    FM_MEMORY_LATENCY,
    FM_MEMORY_CYCLES_PER_BYTE,
    FM_STALL,
    FM_STATIC_SHARE,
    FM_FIGURE_COUNT
} fm_figure;

typedef struct {
    fm_figure figure;
    uint64_t size, line_size, ways; /* 0: any */
    double value;
} fm_figure_row;

/* A zeroed one is the illustrative table, which has a figure for every cache. */
typedef struct {
    fm_figure_row *rows;
    size_t count;
} fm_figures;

const char *fm_figure_name(fm_figure figure);

/* Reads delimited text. The table is to be released even if this fails. */
bool fm_figures_read(fm_figures *figures, const char *path, fm_error *error);
void fm_figures_release(fm_figures *figures);

/* Leaves in the geometry only what the figure may depend on. */
fm_geometry fm_figure_scope(fm_figure figure, fm_geometry geometry);

/* From the last row that fits the cache. Fails if none does. */
bool fm_figures_get(const fm_figures *figures, fm_figure figure, fm_geometry geometry,
                    double *value, fm_error *error);

#endif
