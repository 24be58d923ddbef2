/* sigrok's session files: a zip of "version", "metadata", and the samples in "logic-1-1",
 * "logic-1-2" and so on. A sample is `unitsize` bytes, with probe 1 in the lowest bit. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/bits.h"
#include "common/memory.h"
#include "common/size.h"
#include "trace/formats/signals/sampler.h"

enum { UNIT_MAX = 128, PROBES_MAX = 8 * UNIT_MAX };

typedef struct {
    fm_sampler sampler;
    fm_lines lines;
    uint16_t bits[PROBES_MAX]; /* each signal's place in a sample */
    size_t unit;
    long file, last_file; /* the one being read, and the highest seen so far */
    uint64_t samples;
    uint8_t previous[UNIT_MAX];
} reading;

/* From 1 for a file of samples, 0 for the metadata, and -1 for any other. */
static long number_of(const char *member)
{
    if (strcmp(member, "logic-1") == 0)
        return 1;
    if (strncmp(member, "logic-1-", 8) == 0)
        return strtol(member + 8, NULL, 10);
    return strcmp(member, "metadata") == 0 ? 0 : -1;
}

/* sigrok writes the files in order. After another tool has repacked them, it takes a second look.
 */
static bool go_to(fm_source *source, long number, bool *found, fm_error *error)
{
    reading *self = source->state;
    for (int pass = 0; pass < 2; pass++) {
        for (*found = true; *found;) {
            long here = number_of(fm_input_member(source->input));
            self->last_file = FM_MAX(self->last_file, here);
            if (here == number)
                return true;
            if (!fm_input_next_member(source->input, found, error))
                return false;
        }
        if (number > self->last_file)
            return true;
        if (pass == 0 && !fm_input_rewind(source->input, error))
            return false;
    }
    if (number == 0)
        return fm_fail(error, "%s: this is no sigrok session: it has no metadata",
                       fm_input_name(source->input));
    return fm_fail(error, "%s: logic-1-%ld is missing", fm_input_name(source->input), number);
}

static bool take_setting(fm_source *source, const char *key, const char *value, fm_error *error)
{
    reading *self = source->state;
    fm_signals *signals = &self->sampler.signals;
    if (strcmp(key, "unitsize") == 0)
        self->unit = strtoul(value, NULL, 10);
    if (strcmp(key, "samplerate") == 0) {
        char *unit;
        double rate = (double)fm_read_real(value, &unit);
        rate *= strchr(unit, 'G') ? 1e9 : strchr(unit, 'M') ? 1e6 : strchr(unit, 'k') ? 1e3 : 1;
        source->header.time_unit = rate >= 1 ? (uint64_t)(1e15 / rate + 0.5) : 0;
    }
    if (strncmp(key, "probe", 5) != 0)
        return true;
    unsigned long probe = strtoul(key + 5, NULL, 10);
    if (probe < 1 || probe > PROBES_MAX || signals->count == PROBES_MAX)
        return fm_fail(error, "%s: the metadata has '%s', but probes go from 1 to %d",
                       fm_input_name(source->input), key, PROBES_MAX);
    self->bits[signals->count] = (uint16_t)(probe - 1);
    return fm_signals_add(signals, value, strlen(value), 1, error) != NULL;
}

static bool read_metadata(fm_source *source, fm_error *error)
{
    reading *self = source->state;
    bool found;
    if (!go_to(source, 0, &found, error) || !fm_lines_open(&self->lines, source->input, error))
        return false;
    for (fm_line line;;) {
        if (!fm_lines_read(&self->lines, source->input, &line, error))
            return false;
        if (!line.at)
            break;
        char text[256];
        char key[32];
        char value[200];
        snprintf(text, sizeof text, "%.*s", (int)(line.end - line.at), line.at);
        if (sscanf(text, " %31[^= ] = %199[^\n]", key, value) == 2 &&
            !take_setting(source, key, value, error))
            return false;
    }
    bool fits = self->unit >= 1 && self->unit <= UNIT_MAX;
    for (size_t i = 0; i < self->sampler.signals.count; i++)
        fits &= self->bits[i] < 8 * self->unit;
    return fits || fm_fail(error, "%s: the metadata has no unitsize that holds its logic probes",
                           fm_input_name(source->input));
}

/* A moment is a sample that differs from the one before. */
static bool advance(fm_source *source, uint64_t *time, bool *ended, fm_error *error)
{
    reading *self = source->state;
    const uint8_t *sample;
    size_t length;
    for (bool changed = false; !changed;) {
        if (!fm_input_peek(source->input, self->unit, &sample, &length, error))
            return false;
        if (length == 0) {
            bool found;
            if (!go_to(source, ++self->file, &found, error))
                return false;
            *ended = !found;
            if (*ended)
                return true;
            continue;
        }
        if (length < self->unit)
            return fm_fail(error, "%s: %s ends inside a sample", fm_input_name(source->input),
                           fm_input_member(source->input));
        changed = self->samples == 0 || memcmp(sample, self->previous, self->unit) != 0;
        memcpy(self->previous, sample, self->unit);
        fm_input_skip(source->input, self->unit);
        *time = self->samples++;
    }
    for (size_t i = 0; i < self->sampler.used_count; i++) {
        fm_signal *signal = self->sampler.used[i];
        unsigned bit = self->bits[signal - self->sampler.signals.all];
        signal->now = (fm_logic_level){(unsigned)self->previous[bit / 8] >> bit % 8 & 1U, 0};
    }
    return true;
}

static void locate(const fm_source *source, uint64_t time, fm_error *error)
{
    fm_error_locate(error, "%s: sample %" PRIu64, fm_input_name(source->input), time);
}

static int fit(const fm_format *format, const fm_glimpse *glimpse)
{
    (void)format;
    const char *member = glimpse->member;
    bool version = strcmp(member, "version") == 0 && glimpse->length <= 3;
    return version || number_of(member) >= 0 || strncmp(member, "analog-1-", 9) == 0
               ? FM_FITS_BY_MAGIC
               : FM_FITS_NOT;
}

static bool open_sigrok(fm_source *source, fm_error *error)
{
    reading *self = source->state = fm_allocate(1, sizeof *self, error);
    if (!self)
        return false;
    self->sampler.advance = advance;
    self->sampler.locate = locate;
    return read_metadata(source, error) && fm_sampler_start(source, true, error);
}

const fm_format fm_format_sigrok = {
    .name = "sigrok",
    .extension = "sr",
    .contents = FM_HAS_TIMES,
    .signals = true,
    .read = &(const fm_read_operations){fit, open_sigrok, fm_sampler_next, fm_sampler_close},
};
