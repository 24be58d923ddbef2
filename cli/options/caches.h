/* The options that choose caches and estimates. */
#ifndef FM_CLI_OPTIONS_CACHES_H
#define FM_CLI_OPTIONS_CACHES_H

#include "cli/options/command.h"
#include "common/size.h"
#include "sim/analyses/study/options.h"
#include "sim/cache/hierarchy/machines.h"

extern const cli_option CLI_CACHE_OPTIONS[];
extern const cli_option CLI_ENGINE_OPTIONS[];
extern const cli_option CLI_POLICY_OPTIONS[];
extern const cli_option CLI_TREATMENT_OPTIONS[];
extern const cli_option CLI_STUDY_OPTIONS[];

/* The caches to take where the options name none. 0 ways is fully associative. */
typedef struct {
    fm_size_list sizes, lines, ways;
    bool in_entries; /* of TLBs, from --tlb and --page */
} cli_shapes;

extern const cli_shapes CLI_SHARED_SHAPES, CLI_PRIVATE_SHAPES, CLI_LISTED_SHAPES, CLI_TLB_SHAPES;

/* The geometries are for free(), even if this fails. */
bool cli_geometries_of(const cli_arguments *arguments, const cli_shapes *usual,
                       fm_sweep_options *options, fm_error *error);

bool cli_kinds_and_isa_of(const cli_arguments *arguments, fm_kind_choice *kinds, fm_isa *isa,
                          fm_error *error);

/* The levels, inclusion, slices and prefetcher. An option takes the place of its part of the
 * machine. */
bool cli_hierarchy_of(const cli_arguments *arguments, const fm_machine *machine,
                      fm_shared_options *options, fm_error *error);

/* Takes zeroed options, which are to be released even if this fails. */
bool cli_shared_of(const cli_arguments *arguments, const cli_shapes *usual,
                   fm_shared_options *options, fm_error *error);
void cli_release_shared(fm_shared_options *options);

/* Parses a study's options, and its caches as cli_shared_of does. */
bool cli_study_of(const cli_arguments *arguments, fm_study_options *options, fm_error *error);

#endif
