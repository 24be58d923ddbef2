/* The digest of a trace's records, as an analysis. Its state is an fm_digest. */
#ifndef FM_SIM_ANALYSES_DIGEST_H
#define FM_SIM_ANALYSES_DIGEST_H

#include "sim/analysis.h"
#include "trace/digest.h"

fm_analysis fm_digest_analysis(void);

#endif
