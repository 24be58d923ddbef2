#include "trace/formats/columns/layout.h"

#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

#include "common/bits.h"
#include "trace/parse/cells.h"

static const struct {
    const char *name, *synonyms;
    unsigned contents;
    uint64_t limit;
} ROLES[FM_COLUMN_ROLES] = {
    {"address", "addr", 0, UINT64_MAX},
    {"kind", "type|op", 0, 0},
    {"cpu", "core", FM_HAS_CPUS, FM_CPUS_MAX - 1},
    {"size", "bytes", FM_HAS_SIZES, UINT16_MAX},
    {"time", "cycle|timestamp", FM_HAS_TIMES, UINT64_MAX},
    {"instructions", "count", FM_HAS_INSTRUCTIONS, UINT32_MAX},
    {"pc", "ip", FM_HAS_PCS, UINT64_MAX},
    {"-", "skip|data", 0, 0},
};

/* Cuts the text at its first `mark`, and gives what was before it. */
static fm_line cut_at(fm_line *text, char mark)
{
    const char *found = memchr(text->at, mark, (size_t)(text->end - text->at));
    fm_line before = {text->at, found ? found : text->end};
    text->at = found ? found + 1 : text->end;
    return before;
}

static bool add_column(fm_layout *layout, fm_line text, unsigned address_radix, fm_error *error)
{
    fm_line name = cut_at(&text, ':');
    fm_column_role role = 0;
    while (role < FM_COLUMN_ROLES && !fm_table_says(name, ROLES[role].name) &&
           !fm_table_says(name, ROLES[role].synonyms))
        role++;
    if (role == FM_COLUMN_ROLES)
        return fm_fail(error, "'%s' is not address, kind, cpu, size, time, instructions, pc or -",
                       fm_line_excerpt(name).text);
    for (size_t i = 0; role != FM_COLUMN_IGNORED && i < layout->count; i++)
        if (layout->columns[i].role == role)
            return fm_fail(error, "two columns give the %s", ROLES[role].name);
    uint64_t radix = role == FM_COLUMN_ADDRESS ? address_radix : role == FM_COLUMN_PC ? 16 : 10;
    if (text.at < text.end && !(fm_word_number(text, 10, &radix) && radix >= 2 && radix <= 16))
        return fm_fail(error, "the base '%s' is not from 2 to 16", fm_line_excerpt(text).text);
    if (layout->count == FM_COLUMNS_MAX)
        return fm_fail(error, "there are more than %d", FM_COLUMNS_MAX);
    layout->columns[layout->count].role = role;
    layout->columns[layout->count++].radix = (unsigned)radix;
    layout->contents |= ROLES[role].contents;
    return true;
}

static bool add_label(fm_layout *layout, fm_line word, uint8_t kind)
{
    size_t length = (size_t)(word.end - word.at);
    if (layout->label_count == FM_LABELS_MAX || !length || length >= sizeof layout->labels[0].word)
        return false;
    memcpy(layout->labels[layout->label_count].word, word.at, length);
    layout->labels[layout->label_count++].kind = kind;
    return true;
}

static bool parse_labels(fm_layout *layout, fm_line list, fm_error *error)
{
    while (list.at < list.end) {
        fm_line pair = cut_at(&list, ',');
        fm_line name = pair;
        fm_line word = cut_at(&name, '=');
        uint8_t kind = FM_NO_REFERENCE;
        if (!(fm_table_says(name, "none") || fm_table_kind(name, &kind)) ||
            !add_label(layout, word, kind))
            return fm_fail(
                error,
                "--labels: '%s' is not LABEL=KIND, such as 0=read, 1=write, 2=fetch or 3=none",
                fm_line_excerpt(pair).text);
    }
    return true;
}

bool fm_layout_parse(fm_layout *layout, const char *columns, const char *labels, unsigned radix,
                     fm_error *error)
{
    *layout = (fm_layout){.marked = columns[0] == '#' && columns[1] == ','};
    fm_line list = {columns + (layout->marked ? 2 : 0), strchr(columns, '\0')};
    bool has_address = false;
    while (list.at < list.end) {
        if (!add_column(layout, cut_at(&list, ','), radix ? radix : 16, error))
            return fm_fail_at(error, "--columns");
        has_address |= layout->columns[layout->count - 1].role == FM_COLUMN_ADDRESS;
    }
    if (!has_address)
        return fm_fail(error, "--columns: one of them must be the address, as in kind,address");
    return !labels || parse_labels(layout, (fm_line){labels, strchr(labels, '\0')}, error);
}

static bool read_kind(fm_layout *layout, fm_line word, uint64_t *kind, fm_error *error)
{
    size_t length = (size_t)(word.end - word.at);
    for (size_t i = 0; length < sizeof layout->labels[0].word && i < layout->label_count; i++) {
        if (!layout->labels[i].word[length] &&
            strncasecmp(layout->labels[i].word, word.at, length) == 0) {
            *kind = layout->labels[i].kind;
            return true;
        }
    }
    uint8_t named;
    if (!fm_table_kind(word, &named))
        return fm_fail(error, "'%s' is not a kind; say what it is, as in --labels %s=read",
                       fm_line_excerpt(word).text, fm_line_excerpt(word).text);
    add_label(layout, word, named);
    *kind = named;
    return true;
}

bool fm_layout_read(fm_layout *layout, const fm_words *line, uint64_t values[FM_COLUMN_ROLES],
                    fm_error *error)
{
    memset(values, 0, FM_COLUMN_ROLES * sizeof *values);
    values[FM_COLUMN_KIND] = FM_READ;
    values[FM_COLUMN_SIZE] = 1;
    for (size_t i = 0; i < layout->count && values[FM_COLUMN_KIND] != FM_NO_REFERENCE; i++) {
        fm_column_role role = layout->columns[i].role;
        if (role == FM_COLUMN_IGNORED || (role == FM_COLUMN_PC && i >= line->count))
            continue;
        if (i >= line->count)
            return fm_fail(error, "the %s is missing", ROLES[role].name);
        fm_line word = line->words[i];
        unsigned radix = fm_has_0x(word) ? 16 : layout->columns[i].radix;
        if (role == FM_COLUMN_KIND) {
            if (!read_kind(layout, word, &values[role], error))
                return false;
        } else if (role == FM_COLUMN_PC) {
            if (!fm_word_number(word, radix, &values[role]))
                values[role] = 0; /* such as a function's name */
        } else if (!fm_word_number(word, radix, &values[role]) ||
                   values[role] > ROLES[role].limit) {
            return fm_fail(error, "the %s '%s' is not a number in base %u, up to %" PRIu64,
                           ROLES[role].name, fm_line_excerpt(word).text, radix, ROLES[role].limit);
        }
    }
    return true;
}

fm_error fm_layout_example(const char *columns, const char *labels, fm_line line)
{
    fm_layout layout;
    fm_words words;
    uint64_t values[FM_COLUMN_ROLES];
    fm_error meaning;
    bool ok = fm_layout_parse(&layout, columns, labels, 0, &meaning);
    fm_split_words(line, layout.marked, &words);
    if (ok && fm_layout_read(&layout, &words, values, &meaning)) {
        char cpu[32] = "";
        if (layout.contents & FM_HAS_CPUS)
            snprintf(cpu, sizeof cpu, " by CPU %" PRIu64, values[FM_COLUMN_CPU]);
        fm_kind kind = (fm_kind)values[FM_COLUMN_KIND];
        fm_error_set(&meaning, "%s of 0x%" PRIx64 "%s",
                     (int)kind == FM_NO_REFERENCE ? "no reference, in place" : fm_kind_name(kind),
                     values[FM_COLUMN_ADDRESS], cpu);
    }
    fm_error example;
    fm_error_set(&example, "with --columns %s%s%s%s%s: %s", *columns == '#' ? "'" : "", columns,
                 *columns == '#' ? "'" : "", labels ? " --labels " : "", labels ? labels : "",
                 meaning.message);
    return example;
}
