#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands/dinero/dinero.h"
#include "common/size.h"

enum {
    SIZE,
    LINE,
    BLOCK,
    WAYS,
    DISTANCE,
    ABORT,
    POLICY,
    FETCH,
    ALLOCATE,
    WRITE_BACK,
    CAUSES,
    FLAGS
};

/* A flag with letters takes one of them, and its value is that letter's place. */
static const struct {
    const char *name, *letters;
} CACHE_FLAGS[FLAGS] = {
    {"size", NULL},    {"bsize", NULL},   {"sbsize", NULL}, {"assoc", NULL},
    {"pfdist", NULL},  {"pfabort", NULL}, {"repl", "lfr"},  {"fetch", "damtls"},
    {"walloc", "anf"}, {"wback", "anf"},  {"ccc", NULL},
};

static const char SIDES[] = "uid";

typedef struct {
    unsigned given; /* a bit for each flag */
    uint64_t values[FLAGS];
} cache_flags;

static bool take_value(char ***words, const char *letters, uint64_t *value, fm_error *error)
{
    const char *flag = **words;
    const char *text = *++*words;
    if (!text)
        return fm_fail(error, "%s needs a value", flag);
    if (!letters)
        return fm_size_parse(text, value, error) || fm_fail_at(error, "%s", flag);
    const char *letter = text[0] && !text[1] ? strchr(letters, text[0]) : NULL;
    *value = letter ? (uint64_t)(letter - letters) : 0;
    return letter ||
           fm_fail(error, "%s takes one of the letters %s, not '%s'", flag, letters, text);
}

static bool take_address(char ***words, uint64_t *address, fm_error *error)
{
    const char *flag = **words;
    const char *text = *++*words;
    char *end = NULL;
    errno = 0;
    *address = text ? strtoull(text, &end, 16) : 0;
    return (text && end > text && !*end && !errno) ||
           fm_fail(error, "%s needs a hexadecimal address", flag);
}

static bool take_cache_flag(char ***words, cache_flags caches[][FM_SIDES], fm_error *error)
{
    const char *word = **words;
    bool shaped = strlen(word) > 5 && word[0] == '-' && word[1] == 'l' && word[2] >= '1' &&
                  word[2] < '1' + FM_CHAIN_LEVELS && word[3] == '-' && strchr(SIDES, word[4]);
    for (unsigned flag = 0; shaped && flag < FLAGS; flag++) {
        if (strcmp(word + 5, CACHE_FLAGS[flag].name) != 0)
            continue;
        cache_flags *cache = &caches[word[2] - '1'][strchr(SIDES, word[4]) - SIDES];
        cache->given |= 1U << flag;
        return flag == CAUSES ||
               take_value(words, CACHE_FLAGS[flag].letters, &cache->values[flag], error);
    }
    return fm_fail(error, "there is no flag '%s'", word);
}

static bool take_format(char ***words, cli_dinero_flags *flags, fm_error *error)
{
    static const fm_format *const FORMATS[] = {&fm_format_xdin, &fm_format_din,
                                               &fm_format_dinero_binary};
    uint64_t letter;
    if (!take_value(words, "Ddb", &letter, error))
        return false;
    flags->format = FORMATS[letter];
    flags->setup.words = flags->format == &fm_format_din;
    return true;
}

static bool take_flag(char ***words, cli_dinero_flags *flags, cache_flags caches[][FM_SIDES],
                      fm_error *error)
{
    fm_chain_setup *setup = &flags->setup;
    const char *word = **words;
    uint64_t *count = !strcmp(word, "-skipcount")       ? &setup->skip
                      : !strcmp(word, "-flushcount")    ? &setup->flush_every
                      : !strcmp(word, "-maxcount")      ? &setup->most
                      : !strcmp(word, "-stat-interval") ? &setup->report_every
                                                        : NULL;
    uint64_t *trigger = !strcmp(word, "-on-trigger")    ? &setup->on_trigger
                        : !strcmp(word, "-off-trigger") ? &setup->off_trigger
                                                        : NULL;
    if (strcmp(word, "-stat-idcombine") == 0)
        return flags->combines = true;
    return count                        ? take_value(words, NULL, count, error)
           : trigger                    ? take_address(words, trigger, error)
           : !strcmp(word, "-informat") ? take_format(words, flags, error)
                                        : take_cache_flag(words, caches, error);
}

static bool make_level(const cache_flags *cache, fm_cache_setup *level, fm_error *error)
{
    static const fm_policy *const POLICIES[] = {&fm_policy_lru, &fm_policy_fifo, &fm_policy_random};
    const uint64_t *values = cache->values;
    uint64_t line = values[LINE];
    uint64_t block = values[BLOCK] ? values[BLOCK] : line;
    uint64_t ways = FM_MAX(values[WAYS], 1);
    if (!fm_is_power_of_two(values[SIZE]) || !fm_is_power_of_two(line) || line > FM_LINE_SIZE_MAX)
        return fm_fail(error,
                       "it needs a size and a bsize that are powers of two, the bsize up to 1g");
    if (!fm_is_power_of_two(block) || block > line || line / block > FM_BLOCKS_MAX)
        return fm_fail(error, "its sbsize must be a power of two, with 1 to %d in a block",
                       FM_BLOCKS_MAX);
    if (ways > FM_LINES_IN_A_SET_MAX || values[SIZE] % (line * ways) != 0)
        return fm_fail(error, "its size is not a whole number of sets of %" PRIu64 " blocks", ways);
    if (values[FETCH] >= FM_PREFETCH_FORWARD && values[DISTANCE] > line / block)
        return fm_fail(error, "its pfdist is more than the sub-blocks in a block");
    if (values[ABORT] > 100)
        return fm_fail(error, "its pfabort is over 100 percent");
    *level = (fm_cache_setup){
        .geometry = {values[SIZE], (uint32_t)line, (uint32_t)ways},
        .policy = POLICIES[values[POLICY]],
        /* With "f", a write is kept if that needs no fetch, and by then it never does. */
        .write_through = CACHE_FLAGS[WRITE_BACK].letters[values[WRITE_BACK]] == 'n',
        .allocation = (fm_allocation)values[ALLOCATE],
        .finds_causes = cache->given >> CAUSES & 1,
        .block_size = block < line ? (uint32_t)block : 0,
        .prefetch = (fm_prefetch)values[FETCH],
        .prefetch_distance = values[DISTANCE] ? values[DISTANCE] : 1,
        .prefetch_abort_percent = (unsigned)values[ABORT],
        .as_dinero = true};
    return true;
}

/* A miss makes a reference to each block below that it covers. */
static bool check_fan_out(const fm_chain_setup *setup, unsigned depth, const fm_cache_setup *level,
                          fm_error *error)
{
    enum { FAN_OUT_MAX = 1 << 16 };
    for (unsigned i = 0; i < depth * FM_SIDES; i++) {
        const fm_cache_setup *above = &setup->levels[i / FM_SIDES][i % FM_SIDES];
        uint32_t fetched = above->block_size ? above->block_size : above->geometry.line_size;
        if (fetched / level->geometry.line_size > FAN_OUT_MAX)
            return fm_fail(error,
                           "each miss above it would make %s references to it, and the limit is "
                           "%s; give it a larger bsize, or level %u a smaller one",
                           fm_count_text(fetched / level->geometry.line_size).text,
                           fm_count_text(FAN_OUT_MAX).text, i / FM_SIDES + 1);
    }
    return true;
}

static bool make_levels(cache_flags caches[][FM_SIDES], fm_chain_setup *setup, fm_error *error)
{
    bool any = false;
    bool unified = false;
    for (unsigned depth = 0; depth < FM_CHAIN_LEVELS; depth++) {
        for (unsigned side = 0; side < FM_SIDES; side++) {
            if (!caches[depth][side].given)
                continue;
            if (depth > 0 &&
                !(caches[depth - 1][FM_UNIFIED].given | caches[depth - 1][FM_INSTRUCTIONS].given |
                  caches[depth - 1][FM_DATA].given))
                return fm_fail(error, "there is a level %u, but no level %u", depth + 1, depth);
            if (side != FM_UNIFIED && unified)
                return fm_fail(error, "l%u-%ccache cannot be beside or below a unified cache",
                               depth + 1, SIDES[side]);
            if (!make_level(&caches[depth][side], &setup->levels[depth][side], error) ||
                !check_fan_out(setup, depth, &setup->levels[depth][side], error))
                return fm_fail_at(error, "l%u-%ccache", depth + 1, SIDES[side]);
            unified |= side == FM_UNIFIED;
            any = true;
        }
    }
    return any || fm_fail(error, "no cache is given; start with -l1-usize 8k -l1-ubsize 16");
}

bool cli_dinero_parse(char **words, cli_dinero_flags *flags, fm_error *error)
{
    cache_flags caches[FM_CHAIN_LEVELS][FM_SIDES] = {0};
    *flags = (cli_dinero_flags){.format = &fm_format_xdin};
    for (; *words; words++)
        if (!take_flag(&words, flags, caches, error))
            return false;
    return make_levels(caches, &flags->setup, error);
}
