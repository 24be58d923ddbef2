/* Student's t distribution. */
#ifndef FM_SIM_SAMPLING_STUDENT_H
#define FM_SIM_SAMPLING_STUDENT_H

/* The t for which P(|T| <= t) is `confidence`, with at least one degree of freedom. */
double fm_student_t(double confidence, unsigned degrees);

#endif
