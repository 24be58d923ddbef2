#include "trace/formats/signals/signals.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/bits.h"
#include "common/memory.h"

enum { TERM_MAX = 256 };

fm_signal *fm_signals_add(fm_signals *signals, const char *name, size_t length, unsigned width,
                          fm_error *error)
{
    if (signals->count == FM_SIGNALS_MAX) {
        fm_error_set(error, "there are more than %d signals", FM_SIGNALS_MAX);
        return NULL;
    }
    if (signals->count == signals->capacity) {
        size_t capacity = 2 * signals->capacity + 64;
        fm_signal *larger = realloc(signals->all, capacity * sizeof *larger);
        if (!larger) {
            fm_error_set_memory(error, "the signals' names");
            return NULL;
        }
        *signals = (fm_signals){larger, signals->count, capacity};
    }
    char *copy = fm_allocate(length + 1, 1, error);
    if (!copy)
        return NULL;
    fm_logic_level unknown = {0, UINT64_MAX};
    signals->all[signals->count] =
        (fm_signal){.name = memcpy(copy, name, length),
                    .width = width,
                    .left = (int)(width ? width : FM_SIGNAL_BITS_MAX) - 1,
                    .now = unknown,
                    .before = unknown};
    return &signals->all[signals->count++];
}

void fm_signals_release(fm_signals *signals)
{
    for (size_t i = 0; i < signals->count; i++) {
        free(signals->all[i].name);
        free(signals->all[i].key);
    }
    free(signals->all);
}

bool fm_signals_fail(const fm_signals *signals, const char *what, fm_error *error)
{
    char names[sizeof error->message * 2 / 3] = "";
    size_t used = 0;
    size_t listed = 0;
    for (; listed < signals->count && used + strlen(signals->all[listed].name) + 32 < sizeof names;
         listed++)
        used +=
            (size_t)sprintf(names + used, "%s%s", listed ? ", " : "", signals->all[listed].name);
    if (listed < signals->count)
        sprintf(names + used, " and %zu more", signals->count - listed);
    return fm_fail(error, "%s.\nThe signals are: %s.", what, signals->count ? names : "none");
}

/* 0 for no match; otherwise more for the whole name than for its end, and for the same case. */
static int likeness(const char *full, const char *name)
{
    size_t length = strlen(name);
    if (strlen(full) < length)
        return 0;
    const char *tail = full + strlen(full) - length;
    if ((tail > full && tail[-1] != '.' && tail[-1] != '/') || strcasecmp(tail, name) != 0)
        return 0;
    return 1 + (tail == full) + 2 * (strcmp(tail, name) == 0);
}

/* Sets *found to NULL if there is no such signal. Fails if there are two. */
static bool find(fm_signals *signals, const char *name, fm_signal **found, fm_error *error)
{
    const fm_signal *rival = NULL;
    int best = 0;
    *found = NULL;
    for (size_t i = 0; i < signals->count; i++) {
        fm_signal *signal = &signals->all[i];
        int score = likeness(signal->name, name);
        if (score > best) {
            *found = signal;
            rival = NULL;
            best = score;
        } else if (score && score == best &&
                   !(signal->key && strcmp(signal->key, (*found)->key) == 0)) {
            rival = signal;
        }
    }
    return !rival ||
           fm_fail(error, "'%s' could be '%s' or '%s'", name, (*found)->name, rival->name);
}

typedef struct {
    fm_bundle *bundle;
    fm_signals *signals;
    bool inverted;
} parser;

static bool add_term(parser *self, fm_signal *signal, unsigned shift, unsigned width, bool whole,
                     fm_error *error)
{
    fm_bundle *bundle = self->bundle;
    if (bundle->width + width > FM_SIGNAL_BITS_MAX || shift + width > FM_SIGNAL_BITS_MAX)
        return fm_fail(error, "with '%s', it reaches past %d bits", signal->name,
                       FM_SIGNAL_BITS_MAX);
    bundle->terms[bundle->count++] = (fm_term){signal, shift, width, self->inverted, whole};
    bundle->width += width;
    bundle->lowest_bit = FM_MIN(signal->left, signal->right) + (int)shift;
    signal->used = true;
    return true;
}

static bool missing(parser *self, const char *name, fm_error *error)
{
    fm_error what;
    fm_error_set(&what, "there is no signal '%s'", name);
    return fm_signals_fail(self->signals, what.message, error);
}

/* Bits high down to low of a vector, or else single pins called STEM7, STEM[7] or STEM07. */
static bool add_range(parser *self, const char *stem, int high, int low, fm_error *error)
{
    fm_signal *signal;
    if (!find(self->signals, stem, &signal, error))
        return false;
    if (signal &&
        (high > FM_MAX(signal->left, signal->right) || low < FM_MIN(signal->left, signal->right)))
        return fm_fail(error, "'%s' has only bits %d to %d", signal->name, signal->left,
                       signal->right);
    if (signal)
        return add_term(self, signal,
                        (unsigned)FM_MIN(abs(low - signal->right), abs(high - signal->right)),
                        (unsigned)(high - low + 1), false, error);
    for (int pin = high; pin >= low; pin--) {
        char names[3][TERM_MAX + 16];
        snprintf(names[0], sizeof names[0], "%s%d", stem, pin);
        snprintf(names[1], sizeof names[1], "%s[%d]", stem, pin);
        snprintf(names[2], sizeof names[2], "%s%02d", stem, pin);
        signal = NULL;
        for (size_t i = 0; !signal && i < FM_COUNT(names); i++)
            if (!find(self->signals, names[i], &signal, error))
                return false;
        if (!signal)
            return missing(self, names[0], error);
        if (!add_term(self, signal, 0, 1, true, error))
            return false;
    }
    self->bundle->lowest_bit = (*stem | 0x20) == 'a' ? low : 0;
    return true;
}

/* Some simulators declare a vector as a signal for each bit: NAME[7], NAME[6] and so on. */
static bool add_split_vector(parser *self, const char *name, fm_error *error)
{
    int high = -1;
    int low = 0;
    for (int bit = 0; bit < FM_SIGNAL_BITS_MAX; bit++) {
        char pin[TERM_MAX + 16];
        fm_signal *signal;
        snprintf(pin, sizeof pin, "%s[%d]", name, bit);
        if (!find(self->signals, pin, &signal, error))
            return false;
        low = signal && high < 0 ? bit : low;
        high = signal ? bit : high;
    }
    return high < 0 ? missing(self, name, error) : add_range(self, name, high, low, error);
}

/* Takes the digits off the end of the text. */
static bool cut_number(char *text, int *number)
{
    char *end = text + strlen(text);
    char *start = end;
    while (start > text && isdigit((unsigned char)start[-1]))
        start--;
    *number = (int)strtol(start, NULL, 10);
    *start = '\0';
    return start < end && end - start <= 4;
}

static bool cut_suffix(char *text, const char *suffix)
{
    size_t length = strlen(text);
    if (length < strlen(suffix) || strcmp(text + length - strlen(suffix), suffix) != 0)
        return false;
    text[length - strlen(suffix)] = '\0';
    return true;
}

/* Reads A[7], A[7:0], A7..A0, A7-A0, A7:A0 or A7:0, leaving the stem in `text`. */
static bool cut_range(char *text, int *first, int *last)
{
    bool bracket = cut_suffix(text, "]");
    if (!cut_number(text, last))
        return false;
    *first = *last;
    if (bracket)
        return (!cut_suffix(text, ":") || cut_number(text, first)) && cut_suffix(text, "[");
    static const char *const SEPARATORS[] = {"..", "-", ":"};
    for (size_t i = 0; i < FM_COUNT(SEPARATORS); i++) {
        char *separator = strstr(text, SEPARATORS[i]);
        if (!separator)
            continue;
        const char *second_stem = separator + strlen(SEPARATORS[i]);
        *separator = '\0';
        return cut_number(text, first) && (!*second_stem || strcmp(second_stem, text) == 0);
    }
    return false;
}

static bool add_text(parser *self, const char *start, const char *end, bool whole_number,
                     fm_error *error)
{
    self->inverted = false;
    for (; start < end && (*start == ' ' || *start == '!'); start++)
        self->inverted ^= *start == '!';
    while (end > start && end[-1] == ' ')
        end--;
    char name[TERM_MAX];
    char stem[TERM_MAX];
    snprintf(name, sizeof name, "%.*s", (int)(end - start), start);
    memcpy(stem, name, sizeof stem);
    fm_signal *signal;
    if (!find(self->signals, name, &signal, error))
        return false;
    if (signal && signal->width == 0 && whole_number && self->inverted)
        return fm_fail(error, "say which bits of '%s' to invert, as in '!%s[31:0]'", name, name);
    if (signal) {
        unsigned width = signal->width ? signal->width : whole_number ? FM_SIGNAL_BITS_MAX : 1;
        return add_term(self, signal, 0, width, true, error);
    }
    int first;
    int last;
    if (!cut_range(stem, &first, &last))
        return add_split_vector(self, name, error);
    return add_range(self, stem, FM_MAX(first, last), FM_MIN(first, last), error);
}

bool fm_bundle_parse(fm_bundle *bundle, const char *option, const char *text, bool number,
                     fm_signals *signals, fm_error *error)
{
    *bundle = (fm_bundle){.option = option, .any = !number && text && *text == '|'};
    parser self = {bundle, signals, false};
    bool lone = text && !strchr(text, ',');
    for (const char *at = bundle->any ? text + 1 : text; at;) {
        const char *end = strchrnul(at, ',');
        if (!add_text(&self, at, end, number && lone, error))
            return fm_fail_at(error, "%s", option);
        at = *end ? end + 1 : NULL;
    }
    return true;
}

bool fm_bundle_level(const fm_bundle *bundle, bool now, fm_logic_level *level, fm_error *error)
{
    *level = (fm_logic_level){0};
    for (const fm_term *term = bundle->terms; term < bundle->terms + bundle->count; term++) {
        fm_logic_level part = now ? term->signal->now : term->signal->before;
        uint64_t mask = UINT64_MAX >> (FM_SIGNAL_BITS_MAX - term->width);
        if (term->whole && term->signal->width == 0 && part.bits > mask)
            return fm_fail(error,
                           "%s takes '%s' as one bit, but it is 0x%" PRIx64 "; name its "
                           "bits, as in '%s[7:0]'",
                           bundle->option, term->signal->name, part.bits, term->signal->name);
        uint64_t bits = (term->inverted ? ~part.bits : part.bits) >> term->shift & mask;
        level->bits = level->bits << 1 << (term->width - 1) | bits;
        level->unknown =
            level->unknown << 1 << (term->width - 1) | (part.unknown >> term->shift & mask);
    }
    return true;
}
