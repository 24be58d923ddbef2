/* The threads that feed a pass's analyses by colours. Each takes a colour, decodes it, and feeds it
 * to them all, while the pass's own thread reads the next stretch and then joins in. */
#ifndef FM_SIM_COLOUR_WORKERS_H
#define FM_SIM_COLOUR_WORKERS_H

#include "sim/analysis.h"

/* How many there are with this pool. */
unsigned fm_colour_worker_count(const fm_pool *pool);

/* The stretch must last until fm_colour_workers_finish, which comes before anything else is fed. */
bool fm_colour_workers_start(fm_pass *pass, const fm_coloured *stretch, fm_error *error);

/* Does nothing if they have no work. */
bool fm_colour_workers_finish(fm_pass *pass, fm_error *error);
void fm_colour_workers_free(fm_pass *pass);

#endif
