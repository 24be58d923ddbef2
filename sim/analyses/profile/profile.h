/* Who missed in one shared cache, behind any private levels. Every reference that reaches the cache
 * is counted under one site of each kind, so each view's rows add up to what `sim` gives. */
#ifndef FM_SIM_ANALYSES_PROFILE_PROFILE_H
#define FM_SIM_ANALYSES_PROFILE_PROFILE_H

#include "sim/analyses/profile/sharing.h"
#include "sim/analyses/profile/tallies.h"
#include "sim/analyses/shared_options.h"
#include "sim/analyses/timeline.h"

typedef struct {
    fm_shared_options cache; /* with one geometry and one policy */
    unsigned views;          /* bit v: fm_view v is wanted */
} fm_profile_options;

typedef struct fm_profile fm_profile;

/* Its state is an fm_profile. */
fm_analysis fm_profile_analysis(const fm_profile_options *options);

const char *fm_view_name(fm_view view);

/* Says what a trace lacks for a view, if anything. */
bool fm_view_check(fm_view view, const fm_header *header, fm_error *error);

/* For any view that was wanted but sharing. See fm_tallies_gather. */
bool fm_profile_gather(fm_profile *profile, fm_view view, fm_profile_rows *rows, fm_error *error);

/* The counts of each instruction, if functions or lines were wanted. */
const fm_tallies *fm_profile_instruction_tallies(const fm_profile *profile);

const fm_sharing *fm_profile_sharing(const fm_profile *profile);
fm_names *fm_profile_names(fm_profile *profile);

/* Those of all CPUs, outside any warm-up; 0 if the trace does not tell. */
uint64_t fm_profile_instructions(const fm_profile *profile);

/* Whether the rows of processes say who evicted their lines. */
bool fm_profile_knows_evictors(const fm_profile *profile);

/* If modes were wanted: the totals at the end of each stretch of time. Returns their number. */
size_t fm_profile_over_time(const fm_profile *profile, const fm_site_counts **totals);

#endif
