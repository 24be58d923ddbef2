/* Value change dumps, as simulators and analyzers write them. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/bits.h"
#include "common/map.h"
#include "common/memory.h"
#include "common/size.h"
#include "trace/formats/signals/sampler.h"
#include "trace/parse/fields.h"

enum { TEXT_MAX = 1024, SCOPES_MAX = 256 };

/* More samples than an analyzer inside an FPGA holds. */
enum { HELD_MAX = 1 << 20 };

typedef struct {
    fm_sampler sampler;
    fm_lines lines;
    fm_line rest; /* of the present line */
    char scope[TEXT_MAX];
    size_t scope_ends[SCOPES_MAX];
    size_t depth;
    uint64_t time;
    bool finished;
    fm_map keys;                           /* the hash of each code that was declared */
    uint64_t undeclared, first_undeclared; /* changes to other codes, and the line of the first */
    bool was_off;                          /* there has been a $dumpoff */
    uint64_t pauses;                       /* those that a $dumpon has followed */
} reading;

static size_t length_of(fm_line token)
{
    return (size_t)(token.end - token.at);
}

static bool is(fm_line token, const char *word)
{
    return token.at && length_of(token) == strlen(word) &&
           strncasecmp(token.at, word, length_of(token)) == 0;
}

static uint64_t hash_of(fm_line key)
{
    uint64_t hash = 0;
    for (; key.at < key.end; key.at++)
        hash = hash * 131 + (uint8_t)*key.at;
    return hash >> 1 ^ (hash & 1) << 62;
}

/* The token holds until the next call. At the end, token->at is NULL. */
static bool next_token(fm_source *source, fm_line *token, fm_error *error)
{
    reading *self = source->state;
    for (fm_skip_blanks(&self->rest); self->rest.at == self->rest.end;
         fm_skip_blanks(&self->rest)) {
        if (!fm_lines_read(&self->lines, source->input, &self->rest, error))
            return false;
        *token = self->rest;
        if (!token->at)
            return true;
    }
    token->at = self->rest.at;
    while (self->rest.at < self->rest.end && !fm_is_blank(*self->rest.at))
        self->rest.at++;
    token->end = self->rest.at;
    return true;
}

static bool reject(fm_source *source, const char *cause, fm_error *error)
{
    fm_error_set(error, "%s", cause);
    return fm_lines_locate(&((reading *)source->state)->lines, source->input, error);
}

/* Gathers the words up to $end, with a space after each. What does not fit is left out. */
static bool read_section(fm_source *source, char text[TEXT_MAX], fm_error *error)
{
    text[0] = '\0';
    for (size_t used = 0;;) {
        fm_line token;
        if (!next_token(source, &token, error))
            return false;
        if (!token.at || is(token, "$end"))
            return token.at || reject(source, "the file ends inside a section", error);
        if (used + length_of(token) + 2 <= TEXT_MAX)
            used += (size_t)sprintf(text + used, "%.*s ", (int)length_of(token), token.at);
    }
}

static uint64_t femtoseconds_of(const char *timescale)
{
    static const char *const UNITS[] = {"fs ", "ps ", "ns ", "us ", "ms ", "s "};
    char *unit;
    uint64_t femtoseconds = strtoull(timescale, &unit, 10);
    for (size_t i = 0; i < FM_COUNT(UNITS); i++, femtoseconds *= 1000)
        if (strcasecmp(unit + (*unit == ' '), UNITS[i]) == 0)
            return femtoseconds;
    return 0;
}

static char *cut_word(char **text)
{
    char *word = strsep(text, " ");
    return word ? word : "";
}

/* "TYPE WIDTH KEY NAME [LEFT:RIGHT]". Analyzers put spaces in names, and a single pin of a bus
 * keeps its [N] as a part of its name. */
static bool declare(fm_source *source, char *text, fm_error *error)
{
    reading *self = source->state;
    cut_word(&text);
    const char *width_text = cut_word(&text);
    /* A string has no width, and no map can use it. */
    unsigned long width = strcmp(width_text, "0") == 0 ? 1 : strtoul(width_text, NULL, 10);
    const char *key = cut_word(&text);
    if (width == 0 || width > INT32_MAX || !text || !*text)
        return reject(source, "a $var needs a type, a width, a code and a name", error);
    text[strlen(text) - 1] = '\0';
    char *index = strrchr(text, '[');
    char *colon = index ? strchr(index, ':') : NULL;
    int stem =
        (int)(index ? index - text - (index > text && index[-1] == ' ') : (long)strlen(text));
    char name[2 * TEXT_MAX];
    int length = snprintf(name, sizeof name, "%s%.*s%s", self->scope, stem, text,
                          index && !colon ? index : "");
    fm_signal *signal =
        fm_signals_add(&self->sampler.signals, name, (size_t)length, (unsigned)width, error);
    if (!signal)
        return fm_fail_at(error, "%s", fm_input_name(source->input));
    long left = colon ? strtol(index + 1, NULL, 10) : 0;
    long right = colon ? strtol(colon + 1, NULL, 10) : 0;
    if (colon && FM_MAX(labs(left / 2), labs(right / 2)) < INT16_MAX &&
        labs(left - right) + 1 == (long)width) {
        signal->left = (int)left;
        signal->right = (int)right;
    }
    signal->key = strdup(key);
    *fm_map_at(&self->keys, hash_of((fm_line){key, strchr(key, '\0')})) = 1;
    return (signal->key || fm_fail_memory(error, "the signals' names")) &&
           fm_map_check(&self->keys, error);
}

static bool enter_scope(fm_source *source, char *text, fm_error *error)
{
    reading *self = source->state;
    size_t used = strlen(self->scope);
    cut_word(&text);
    const char *name = cut_word(&text);
    if (self->depth == SCOPES_MAX || used + strlen(name) + 2 > TEXT_MAX)
        return reject(source, "the scopes are more than 256 deep, or their names too long", error);
    self->scope_ends[self->depth++] = used;
    sprintf(self->scope + used, "%s.", name);
    return true;
}

static bool read_definitions(fm_source *source, fm_error *error)
{
    reading *self = source->state;
    for (;;) {
        fm_line token;
        char keyword[32];
        char text[TEXT_MAX];
        if (!next_token(source, &token, error))
            return false;
        if (!token.at)
            return reject(source, "the file ends before $enddefinitions", error);
        if (*token.at != '$')
            continue; /* sigrok-cli puts a line of its own in front */
        snprintf(keyword, sizeof keyword, "%.*s", (int)length_of(token), token.at);
        if (!read_section(source, text, error) ||
            (strcasecmp(keyword, "$var") == 0 && !declare(source, text, error)) ||
            (strcasecmp(keyword, "$scope") == 0 && !enter_scope(source, text, error)))
            return false;
        if (strcasecmp(keyword, "$upscope") == 0 && self->depth > 0)
            self->scope[self->scope_ends[--self->depth]] = '\0';
        if (strcasecmp(keyword, "$timescale") == 0)
            source->header.time_unit = femtoseconds_of(text);
        if (strcasecmp(keyword, "$enddefinitions") == 0)
            return true;
    }
}

/* A short vector is extended to the left with 0, or with x if it starts with one. VHDL's weak
 * levels count as strong ones. A signal of no width has no digits, and PyMTL writes 0b in front. */
static bool level_of(fm_line digits, fm_logic_level *level)
{
    *level = (fm_logic_level){0, digits.at == digits.end ? UINT64_MAX : 0};
    digits.at += length_of(digits) > 2 && strncasecmp(digits.at, "0b", 2) == 0 ? 2 : 0;
    for (const char *at = digits.at; at < digits.end; at++) {
        bool unknown = *at && strchr("xXzZuUwW-", *at);
        if (!unknown && (!*at || !strchr("01lLhH", *at)))
            return false;
        if (at == digits.at && unknown)
            level->unknown = UINT64_MAX;
        level->bits = level->bits << 1 | (*at == '1' || *at == 'h' || *at == 'H');
        level->unknown = level->unknown << 1 | unknown;
    }
    return true;
}

/* "0KEY", "b0101 KEY", or a real or a string, which are of no use here. */
static bool read_change(fm_source *source, fm_line token, fm_error *error)
{
    reading *self = source->state;
    char type = (char)(*token.at | 0x20);
    bool apart = type == 'b' || type == 'r' || type == 's';
    fm_logic_level level = {0, UINT64_MAX};
    fm_line digits = apart ? (fm_line){token.at + 1, token.end} : (fm_line){token.at, token.at + 1};
    fm_line key = {token.at + 1, token.end};
    if (type != 'r' && type != 's' && !level_of(digits, &level))
        return reject(source, "this is neither a time nor a change of value", error);
    if (apart && !next_token(source, &key, error))
        return false;
    if (key.at == key.end)
        return reject(source, "a value has no signal's code after it", error);
    if (!fm_map_get(&self->keys, hash_of(key)) && self->undeclared++ == 0)
        self->first_undeclared = self->lines.number;
    for (size_t i = 0; i < self->sampler.used_count; i++) {
        fm_signal *signal = self->sampler.used[i];
        if (strlen(signal->key) != length_of(key) ||
            memcmp(signal->key, key.at, length_of(key)) != 0)
            continue;
        if (signal->width < FM_SIGNAL_BITS_MAX && level.bits >> signal->width)
            return reject(source, "the value has more bits than its signal", error);
        signal->now = level;
    }
    return true;
}

/* Other formats' comments, where they cannot be a time. */
static bool starts_comment(fm_line token, fm_line rest)
{
    fm_skip_blanks(&rest);
    return *token.at != '#'
               ? fm_is_commentary(token)
               : is(token, "#") && (rest.at == rest.end || *rest.at < '0' || *rest.at > '9');
}

/* A moment is all the changes at one time. */
static bool advance(fm_source *source, uint64_t *time, bool *ended, fm_error *error)
{
    reading *self = source->state;
    *time = self->time;
    *ended = self->finished;
    if (*ended && self->undeclared)
        fm_source_warn(source,
                       "ignored %s to codes that no $var declares; the first is on line %" PRIu64,
                       fm_count_of(self->undeclared, "change").text, self->first_undeclared);
    while (!self->finished && self->time == *time) {
        fm_line token;
        char ignored[TEXT_MAX];
        if (!next_token(source, &token, error))
            return false;
        if (!token.at) {
            self->finished = true;
        } else if (starts_comment(token, self->rest)) {
            self->rest.at = self->rest.end;
        } else if (fm_scan_character(&token, '#')) {
            if (!fm_scan_number(&token, 10, UINT64_MAX, &self->time) || self->time < *time)
                return reject(source, "the time is no whole number, or goes backward", error);
        } else if (is(token, "$dumpoff")) {
            self->was_off = true;
        } else if (is(token, "$dumpon") && self->was_off && self->pauses++ == 0) {
            fm_source_warn(source,
                           "$dumpoff leaves out a stretch that ends at #%" PRIu64
                           ", so the trace is not contiguous",
                           self->time);
        } else if (*token.at == '$' ? is(token, "$comment") && !read_section(source, ignored, error)
                                    : !read_change(source, token, error)) {
            return false;
        }
    }
    if (!source->signals->clock && self->time > *time)
        self->sampler.repeats = self->time - *time - 1;
    return self->sampler.repeats < HELD_MAX ||
           reject(
               source,
               "nothing changes for so long that its units of time cannot be samples; give --clock",
               error);
}

/* An analyzer inside an FPGA has no clock among its signals, since each unit of time is a sample.
 */
static bool lacks_clock(const fm_signals *signals)
{
    for (size_t i = 0; i < signals->count; i++) {
        const char *dot = strrchr(signals->all[i].name, '.');
        const char *name = dot ? dot : signals->all[i].name;
        if (strcasestr(name, "clk") || strcasestr(name, "clock"))
            return false;
    }
    return true;
}

static void locate(const fm_source *source, uint64_t time, fm_error *error)
{
    fm_error_locate(error, "%s: at #%" PRIu64, fm_input_name(source->input), time);
}

static int fit(const fm_format *format, const fm_glimpse *glimpse)
{
    (void)format;
    static const char *const OPENINGS[] = {"$date", "$version", "$timescale", "$scope", "$var"};
    fm_lines lines;
    fm_glimpse rest = *glimpse;
    fm_lines_start(&lines, rest.bytes, rest.length);
    unsigned seen = 0;
    for (fm_line line; seen < 64 && fm_glimpse_line(&rest, &lines, &line);) {
        seen += !fm_scan_end(&line);
        for (size_t i = 0; i < FM_COUNT(OPENINGS); i++)
            if (length_of(line) >= strlen(OPENINGS[i]) &&
                strncasecmp(line.at, OPENINGS[i], strlen(OPENINGS[i])) == 0)
                return FM_FITS_BY_MAGIC;
    }
    return FM_FITS_NOT;
}

static bool open_vcd(fm_source *source, fm_error *error)
{
    reading *self = source->state = fm_allocate(1, sizeof *self, error);
    if (!self)
        return false;
    self->sampler.advance = advance;
    self->sampler.locate = locate;
    if (!fm_lines_open(&self->lines, source->input, error) || !read_definitions(source, error))
        return false;
    if (!source->signals->clock)
        fm_source_warn(source, "with no --clock, each unit of its time is taken as a cycle");
    return fm_sampler_start(source, !lacks_clock(&self->sampler.signals), error);
}

static void close_vcd(fm_source *source)
{
    fm_map_release(&((reading *)source->state)->keys);
    fm_sampler_close(source);
}

const fm_format fm_format_vcd = {
    .name = "vcd",
    .contents = FM_HAS_TIMES,
    .signals = true,
    .read = &(const fm_read_operations){fit, open_vcd, fm_sampler_next, close_vcd},
};
