/* The table of a cache, to the tab as Dinero IV lays it out. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "cli/commands/dinero/dinero.h"

enum { TOTAL, INSTRUCTIONS, DATA, READS, WRITES, OTHERS, COLUMNS };
enum { DEMAND, PREFETCH, BOTH };
enum { CAUSES = FM_COHERENCE };

typedef struct {
    uint64_t cells[COLUMNS];
} row;

typedef struct {
    row references, misses, causes[CAUSES];
} figures;

/* The counts of one cache, or the sum of a split level's two. */
typedef struct {
    figures of[2][BOTH + 1]; /* sub-blocks, and whole lines */
    uint64_t further_lines, bytes_in, bytes_out;
    bool prefetches, has_blocks, has_causes;
} table;

/* The labels of a group of rows. */
typedef struct {
    const char *misses, *rate, *causes[CAUSES], *shares[CAUSES];
} labels;

static const labels LABELS[2][BOTH + 1] = {
    {{" Demand Misses",
      "  Demand miss rate",
      {"   Compulsory misses", "   Capacity misses", "   Conflict misses"},
      {"   Compulsory fraction", "   Capacity fraction", "   Conflict fraction"}},
     {" Prefetch Misses",
      "  PF miss rate",
      {"   PF compulsory misses", "   PF capacity misses", "   PF conflict misses"},
      {"   PF compulsory fract", "   PF capacity fract", "   PF conflict fract"}},
     {.misses = " Total Misses", "  Total miss rate"}},
    {{" Demand Block Misses",
      "  DB miss rate",
      {"   DB compulsory misses", "   DB capacity misses", "   DB conflict misses"},
      {"   DB compulsory fract", "   DB capacity fract", "   DB conflict fract"}},
     {" Prefetch Block Misses",
      "  PFB miss rate",
      {"   PFB comp misses", "   PFB cap misses", "   PFB conf misses"},
      {"   PFB comp fract", "   PFB cap fract", "   PFB conf fract"}},
     {.misses = " Total Block Misses", "  Tot blk miss rate"}},
};

static void add_count(row *to, unsigned kind, uint64_t count)
{
    unsigned column = kind == FM_FETCH        ? INSTRUCTIONS
                      : fm_kind_writes(kind)  ? WRITES
                      : kind == FM_OTHER_READ ? OTHERS
                                              : READS;
    to->cells[TOTAL] += count;
    to->cells[column] += count;
    to->cells[DATA] += column == INSTRUCTIONS ? 0 : count;
}

static void add_kind(figures *to, unsigned kind, const fm_kind_counts *counts, bool lines)
{
    add_count(&to->references, kind, counts->references);
    add_count(&to->misses, kind, lines ? counts->line_misses : counts->misses);
    for (unsigned cause = 0; cause < CAUSES; cause++)
        add_count(&to->causes[cause], kind, (lines ? counts->line_causes : counts->causes)[cause]);
}

static void add_level(table *self, const fm_cache *level)
{
    for (unsigned kind = 0; kind < FM_REFERENCE_KINDS; kind++) {
        for (unsigned why = DEMAND; why <= PREFETCH; why++) {
            for (unsigned lines = 0; lines < 2; lines++) {
                add_kind(&self->of[lines][why], kind, &level->counts.kinds[why][kind], lines);
                add_kind(&self->of[lines][BOTH], kind, &level->counts.kinds[why][kind], lines);
            }
        }
    }
    self->further_lines += level->counts.further_lines;
    self->bytes_in += level->counts.bytes_in;
    self->bytes_out += level->counts.bytes_out;
    self->prefetches |= level->setup.prefetch != FM_ON_DEMAND;
    self->has_blocks |= level->setup.block_size != 0;
    self->has_causes |= level->setup.finds_causes;
}

/* Tabs bring every label to column 24. */
static void print_label(const char *label)
{
    printf("%s%s", label, strlen(label) < 16 ? "\t" : "");
}

static double share(uint64_t part, uint64_t whole)
{
    return (double)part / (double)FM_MAX(whole, 1);
}

static void print_counts(const char *label, const row *counts)
{
    print_label(label);
    for (unsigned column = 0; column < COLUMNS; column++)
        printf("\t%12" PRIu64, counts->cells[column]);
    putchar('\n');
}

static void print_shares(const char *label, const row *parts, const row *wholes)
{
    print_label(label);
    for (unsigned column = 0; column < COLUMNS; column++)
        printf("\t%12.4f", share(parts->cells[column], wholes->cells[column]));
    putchar('\n');
}

static void print_references(const table *self)
{
    static const char *const COUNTS[] = {" Demand Fetches", " Prefetch Fetches", " Total Fetches"};
    for (unsigned why = DEMAND; why <= (self->prefetches ? BOTH : DEMAND); why++) {
        const row *references = &self->of[0][why].references;
        row totals;
        for (unsigned column = 0; column < COLUMNS; column++)
            totals.cells[column] = references->cells[TOTAL];
        print_counts(COUNTS[why], references);
        print_shares(why == DEMAND ? "  Fraction of total" : "  Fraction", references, &totals);
    }
    putchar('\n');
}

static void print_misses(const table *self, bool lines)
{
    for (unsigned why = DEMAND; why <= (self->prefetches ? BOTH : DEMAND); why++) {
        const figures *own = &self->of[lines][why];
        const labels *names = &LABELS[lines][why];
        print_counts(names->misses, &own->misses);
        print_shares(names->rate, &own->misses, &own->references);
        unsigned causes = self->has_causes && why != BOTH ? CAUSES : 0;
        for (unsigned cause = 0; cause < causes; cause++)
            print_counts(names->causes[cause], &own->causes[cause]);
        for (unsigned cause = 0; cause < causes; cause++) {
            row wholes = own->misses;
            /* In this one cell, Dinero IV prints the count and not its share. */
            if (lines && why == DEMAND && cause == FM_COMPULSORY)
                wholes.cells[OTHERS] = 1;
            print_shares(names->shares[cause], &own->causes[cause], &wholes);
        }
    }
    putchar('\n');
}

static void print_traffic(const char *label, uint64_t bytes, const char *per, uint64_t count)
{
    printf(" %s\t%12" PRIu64 "\n ( / Demand %s)\t%12.4f\n", label, bytes, per, share(bytes, count));
}

static void print_table(const table *self, unsigned depth, const char *name)
{
    const row *demand = &self->of[0][DEMAND].references;
    printf("l%u-%s\n Metrics\t\t      Total\t      Instrn\t       Data\t       Read\t      Write"
           "\t       Misc\n -----------------",
           depth + 1, name);
    for (unsigned column = 0; column < COLUMNS; column++)
        printf("\t%12s", "------");
    putchar('\n');
    print_references(self);
    print_misses(self, false);
    if (self->has_blocks)
        print_misses(self, true);
    printf(" Multi-block refs      %12" PRIu64 "\n", self->further_lines);
    print_traffic("Bytes From Memory", self->bytes_in, "Fetches", demand->cells[TOTAL]);
    print_traffic("Bytes To Memory", self->bytes_out, "Writes", demand->cells[WRITES]);
    print_traffic("Total Bytes r/w Mem", self->bytes_in + self->bytes_out, "Fetches",
                  demand->cells[TOTAL]);
    putchar('\n');
}

void cli_dinero_print(const fm_chain *chain)
{
    static const char *const NAMES[FM_SIDES] = {"ucache", "icache", "dcache"};
    for (unsigned depth = 0; depth < FM_CHAIN_LEVELS; depth++) {
        const fm_cache *levels = chain->levels[depth];
        bool combined = ((const cli_dinero_flags *)chain->setup)->combines &&
                        levels[FM_INSTRUCTIONS].lines && levels[FM_DATA].lines;
        for (unsigned side = combined ? FM_DATA : 0; side < FM_SIDES; side++) {
            table self = {0};
            if (!levels[side].lines)
                continue;
            add_level(&self, &levels[side]);
            if (combined)
                add_level(&self, &levels[FM_INSTRUCTIONS]);
            print_table(&self, depth, combined ? "I/Dcaches" : NAMES[side]);
        }
    }
}
