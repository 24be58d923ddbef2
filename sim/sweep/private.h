/* All the private LRU caches with one line size, for every CPU, in one pass.
 *
 * What one CPU does to another's copy does not depend on the caches' shape, so a directory turns
 * the trace into a stream of keys for each CPU: its own references, a clean when another reads its
 * dirty line, and a clean and an invalidate when another writes. The stacks of array.h do the rest.
 */
#ifndef FM_SIM_SWEEP_PRIVATE_H
#define FM_SIM_SWEEP_PRIVATE_H

#include "sim/analyses/per_cpu.h"

typedef struct fm_one_pass fm_one_pass;

/* Takes those of the options' geometries that have this line size, and suit a sweep. */
fm_one_pass *fm_one_pass_new(const fm_sweep_options *options, uint32_t line_size, fm_error *error);
void fm_one_pass_free(fm_one_pass *pass);

/* For each CPU, apart from the directory, which grows with the lines that the trace touches. */
double fm_one_pass_memory(const fm_one_pass *pass);

bool fm_one_pass_feed(fm_one_pass *pass, const fm_batch *batch, size_t first, size_t end,
                      fm_error *error);

/* Brings the results up to date, any number of times. */
void fm_one_pass_finish(fm_one_pass *pass);

fm_cpu_result fm_one_pass_result(const fm_one_pass *pass, fm_geometry geometry, unsigned cpu);

#endif
