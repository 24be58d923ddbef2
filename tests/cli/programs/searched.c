/* Runs din text through the reference models of `tune` and `partition`.
 *
 * searched exclusive LINE DATA_SETS WAYS INSTRUCTION_SETS WAYS L2_SETS WAYS <TRACE
 *     prints L1 misses, L2 misses and write-backs. With 0 instruction sets, L1 is unified.
 * searched column|lru LINE SETS POOL PRIVATE TRACE PRIVATE TRACE
 *     prints each core's misses when two cores take turns. */
#include <err.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/reference/search/exclusive.h"
#include "tests/reference/search/partitioned.h"

static unsigned number(const char *text)
{
    return (unsigned)strtoul(text, NULL, 10);
}

static bool read_block(FILE *trace, unsigned line_size, unsigned *label, uint64_t *block)
{
    char line[256];
    if (!fgets(line, sizeof line, trace))
        return false;
    *label = number(line);
    *block = strtoull(line + 1, NULL, 16) / line_size;
    return true;
}

static void run_exclusive(unsigned line_size, char **words)
{
    ref_exclusive_shape shapes[3];
    for (size_t i = 0; i < 3; i++)
        shapes[i] = (ref_exclusive_shape){number(words[2 * i]), number(words[2 * i + 1])};
    ref_exclusive *model = ref_exclusive_new(shapes[0], shapes[1], shapes[2]);
    unsigned label;
    for (uint64_t block; read_block(stdin, line_size, &label, &block);)
        ref_exclusive_access(model, shapes[1].sets && label == 2, block, label == 1);
    ref_exclusive_counts counts = ref_exclusive_read(model);
    printf("%" PRIu64 " %" PRIu64 " %" PRIu64 "\n", counts.l1_misses[0] + counts.l1_misses[1],
           counts.l2_misses, counts.writebacks + counts.dirty_at_end);
    ref_exclusive_free(model);
}

static void run_partitioned(ref_scheme scheme, unsigned line_size, char **words)
{
    ref_partition partition = {
        2, {number(words[2]), number(words[4])}, .shared_ways = {number(words[1])}};
    ref_partitioned *model = ref_partitioned_new(&partition, scheme, number(words[0]));
    FILE *traces[] = {fopen(words[3], "r"), fopen(words[5], "r")};
    if (!traces[0] || !traces[1])
        err(1, "cannot open a trace");
    uint64_t misses[2] = {0};
    uint64_t block;
    for (unsigned core = 0, label; read_block(traces[core], line_size, &label, &block);
         core = !core)
        misses[core] += !ref_partitioned_access(model, core, block);
    printf("%" PRIu64 " %" PRIu64 "\n", misses[0], misses[1]);
    ref_partitioned_free(model);
}

int main(int count, char **words)
{
    if (count != 9 || number(words[2]) == 0)
        errx(2, "the usage is at the top of searched.c");
    if (strcmp(words[1], "exclusive") == 0)
        run_exclusive(number(words[2]), words + 3);
    else
        run_partitioned(strcmp(words[1], "lru") == 0 ? REF_MODIFIED_LRU : REF_COLUMN,
                        number(words[2]), words + 3);
    return 0;
}
