/* The pilot run of a capture with a budget: the same capture with every set, cut short. */
#ifndef FM_CAPTURE_PILOT_H
#define FM_CAPTURE_PILOT_H

#include "capture/plan.h"

/* Runs the pilot, and plans the header's sample from it. The command gets no input, and its output
 * goes to standard error, so that standard output has that of the real run alone. */
bool fm_capture_pilot(fm_capture_plan *plan, fm_error *error);

/* The class bits that a sample may use, where no pilot run has asked the monitor. */
unsigned fm_safe_class_bits(const fm_capture_source *source);

#endif
