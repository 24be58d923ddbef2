/* Callgrind's format, version 1, with no calls. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands/profile/profile.h"
#include "common/memory.h"
#include "common/text.h"

enum { OBJECT, SOURCE, FUNCTION, NAME_KINDS };

/* A name is given once with a number, and by that number from then on. */
typedef struct {
    FILE *text;
    fm_map numbers[NAME_KINDS];
    uint64_t current[NAME_KINDS];
} writer;

/* A reader ties a function to the file and object that were named before it, so after either of
 * those the rest is named again. */
static void put_names(writer *self, const char *const names[NAME_KINDS])
{
    static const char *const KEYS[NAME_KINDS] = {"ob", "fl", "fn"};
    bool changed = false;
    for (size_t kind = 0; kind < NAME_KINDS; kind++) {
        const char *name = names[kind] && names[kind][0] ? names[kind] : "???";
        uint64_t *number = fm_map_at(&self->numbers[kind], fm_text_hash(name, 0));
        bool is_new = !*number;
        *number = is_new ? self->numbers[kind].count : *number;
        changed |= *number != self->current[kind];
        self->current[kind] = *number;
        if (!changed)
            continue;
        fprintf(self->text, "%s=(%" PRIu64 ")%s", KEYS[kind], *number, is_new ? " " : "");
        cli_print_line(self->text, is_new ? name : "");
        fputc('\n', self->text);
    }
}

static bool put_tally(writer *self, fm_names *names, const fm_site_tally *tally, fm_error *error)
{
    fm_label function = {0};
    fm_label line = {0};
    bool ok = fm_site_label(names, FM_BY_FUNCTION, tally->site, &function, error) &&
              fm_site_label(names, FM_BY_LINE, tally->site, &line, error);
    if (ok) {
        put_names(self, (const char *[]){function.object, line.source ? line.source->path : NULL,
                                         function.name});
        fprintf(self->text, "0x%" PRIx64 " %u %" PRIu64 " %" PRIu64 "\n",
                tally->site.address < FM_SITE_REST ? tally->site.address : 0, line.line,
                tally->counts.misses, tally->counts.references);
    }
    free(function.name);
    free(line.name);
    return ok;
}

static void put_head(const cli_profiled *self, const fm_tallies *tallies, FILE *text)
{
    fm_cache_spec cache = fm_spec_at(&self->options->cache.sweep, 0);
    fm_miss_counts totals = {0};
    for (size_t i = 0; i < tallies->all.count; i++) {
        totals.references += tallies->all.items[i].counts.references;
        totals.misses += tallies->all.items[i].counts.misses;
    }
    fputs("# callgrind format\nversion: 1\ncreator: Fermata " FM_RELEASE "\ncmd: ", text);
    cli_print_line(text, self->input->name);
    fprintf(text, "\ndesc: Cache: %s, %u-byte lines, %u-way, %s\n",
            fm_size_text(cache.geometry.size).text, cache.geometry.line_size, cache.geometry.ways,
            cache.policy->name);
    if (fm_is_sampled(&self->input->header->sample))
        fputs("desc: Sample: the counts are those of the sampled sets\n", text);
    fprintf(text,
            "positions: instr line\nevents: Misses References\nsummary: %" PRIu64 " %" PRIu64
            "\n\n",
            totals.misses, totals.references);
}

static int by_site(const void *one, const void *other)
{
    fm_site a = ((const fm_site_tally *)one)->site;
    fm_site b = ((const fm_site_tally *)other)->site;
    return a.object != b.object ? fm_compare(a.object, b.object) : fm_compare(a.address, b.address);
}

static bool put_tallies(const cli_profiled *self, const fm_tallies *tallies, FILE *text,
                        fm_error *error)
{
    size_t count = tallies->all.count;
    fm_site_tally *sorted = fm_allocate(count, sizeof *sorted, error);
    if (!sorted)
        return false;
    qsort(memcpy(sorted, tallies->all.items, count * sizeof *sorted), count, sizeof *sorted,
          by_site);
    writer out = {.text = text};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = put_tally(&out, fm_profile_names(self->profile), &sorted[i], error);
    for (size_t kind = 0; kind < NAME_KINDS; kind++) {
        ok = ok && fm_map_check(&out.numbers[kind], error);
        fm_map_release(&out.numbers[kind]);
    }
    free(sorted);
    return ok;
}

bool cli_write_callgrind(const cli_profiled *self, fm_output *output, fm_error *error)
{
    const fm_tallies *tallies = fm_profile_instruction_tallies(self->profile);
    char *bytes = NULL;
    size_t length = 0;
    FILE *text = open_memstream(&bytes, &length);
    if (!text)
        return fm_fail_memory(error, "the Callgrind file");
    put_head(self, tallies, text);
    bool ok = put_tallies(self, tallies, text, error);
    ok = (fclose(text) == 0 || fm_fail_memory(error, "the Callgrind file")) && ok &&
         fm_output_write(output, bytes, length, error) && fm_output_commit(output, error);
    free(bytes);
    return ok;
}
