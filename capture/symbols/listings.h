/* Symbols that come as text: the kernel's, and a JIT compiler's. The tables point into the text. */
#ifndef FM_CAPTURE_SYMBOLS_LISTINGS_H
#define FM_CAPTURE_SYMBOLS_LISTINGS_H

#include "capture/qemu/guest/module/calls.h"
#include "capture/symbols/table.h"
#include "trace/batch.h"

/* All of a file, with a 0 after it, for free(); or NULL. */
char *fm_listing_read(int file, fm_error *error);

/* Where the kernel's variables lie, by its own symbols. */
typedef struct {
    uint64_t image_start, image_end;
    uint64_t per_cpu_start, per_cpu_end; /* a CPU's own are at these plus its offset */
    unsigned cpu_count, limit_count;
    uint64_t limits[2 * FERMATA_AREAS]; /* the start and the end of each area */
    uint64_t cpu_offsets[FM_CPUS_MAX];
} fm_kernel_layout;

/* Takes the text of /proc/kallsyms, with the lines that the guest's agent adds. */
bool fm_parse_kallsyms(char *text, fm_symbols *functions, fm_symbols *variables,
                       fm_kernel_layout *layout, fm_error *error);

/* Takes the text of a perf map, whose lines are START SIZE NAME, in hex. Passes over any others. */
bool fm_parse_perf_map(char *text, fm_symbols *functions, fm_error *error);

#endif
