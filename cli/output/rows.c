#include "cli/output/rows.h"

#include <fnmatch.h>
#include <math.h>
#include <string.h>

#include "common/bits.h"
#include "common/size.h"

enum { COLUMNS_MAX = 32 };

static const char *const CACHE_KEYS[] = {"size", "line", "entries", "page", "ways", "policy"};

void cli_set_misses(json_t *object, uint64_t references, uint64_t misses)
{
    cli_set_count(object, "references", references);
    cli_set_count(object, "misses", misses);
    cli_set_fraction(object, "miss_rate", references ? (double)misses / (double)references : NAN);
}

static json_t *rows_of_list(const json_t *results, const char *list, bool names_cache)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < (names_cache ? json_array_size(results) : 1); i++) {
        const json_t *result = json_array_get(results, i);
        const json_t *items = json_object_get(result, list);
        for (size_t j = 0; j < json_array_size(items); j++) {
            json_t *row = json_object();
            for (size_t key = 0; names_cache && key < FM_COUNT(CACHE_KEYS); key++)
                json_object_set(row, CACHE_KEYS[key], json_object_get(result, CACHE_KEYS[key]));
            json_object_update(row, json_array_get(items, j));
            json_array_append_new(rows, row);
        }
    }
    return rows;
}

typedef struct {
    char text[256];
} cell;

/* A real is a fraction, but for MPKI, energy and cycles. */
static cell cell_text(const char *key, const json_t *value)
{
    bool is_size = !fnmatch("*size", key, 0) || !strcmp(key, "page");
    bool is_amount = !strcmp(key, "energy") || !strcmp(key, "cycles");
    uint64_t count = json_is_real(value) && is_amount
                         ? (uint64_t)fmin(round(json_real_value(value)), 0x1p63)
                         : (uint64_t)json_integer_value(value);
    cell shown;
    if (json_is_integer(value) && !strcmp(key, "pid"))
        snprintf(shown.text, sizeof shown.text, "%lld", json_integer_value(value));
    else if (json_is_real(value) && !strcmp(key, "mpki"))
        snprintf(shown.text, sizeof shown.text, "%.3f", json_real_value(value));
    else if (json_is_real(value) && !is_amount)
        snprintf(shown.text, sizeof shown.text, "%.3f%%", 100 * json_real_value(value));
    else if (json_is_number(value))
        snprintf(shown.text, sizeof shown.text, "%s",
                 (is_size ? fm_size_text : fm_count_text)(count).text);
    else
        snprintf(shown.text, sizeof shown.text, "%s",
                 json_is_string(value)  ? json_string_value(value)
                 : json_is_true(value)  ? "yes"
                 : json_is_false(value) ? "no"
                                        : "-");
    return shown;
}

static void print_table(const json_t *rows)
{
    const char *keys[COLUMNS_MAX];
    int widths[COLUMNS_MAX];
    size_t columns = 0;
    json_t *first = json_array_get(rows, 0);
    for (void *at = json_object_iter(first); at && columns < COLUMNS_MAX;
         at = json_object_iter_next(first, at))
        if (!json_is_array(json_object_iter_value(at)))
            keys[columns++] = json_object_iter_key(at);
    for (size_t column = 0; column < columns; column++) {
        size_t width = strlen(keys[column]);
        for (size_t i = 0; i < json_array_size(rows); i++) {
            const json_t *value = json_object_get(json_array_get(rows, i), keys[column]);
            width = FM_MAX(width, strlen(cell_text(keys[column], value).text));
        }
        widths[column] = (int)width + (column ? 2 : 0);
        printf("%*s%s", widths[column], keys[column], column + 1 == columns ? "\n" : "");
    }
    for (size_t i = 0; i < json_array_size(rows); i++) {
        for (size_t column = 0; column < columns; column++) {
            cell shown =
                cell_text(keys[column], json_object_get(json_array_get(rows, i), keys[column]));
            printf("%*s", widths[column] - (int)strlen(shown.text), "");
            cli_print_text(stdout, shown.text);
        }
        putchar('\n');
    }
}

void cli_print_table(const char *title, json_t *rows)
{
    printf("%s:\n", title);
    print_table(rows);
    json_decref(rows);
}

/* A list that is the same for every cache, as shared private levels are, is shown once. */
static void print_list(const json_t *results, const char *list)
{
    bool differs = false;
    for (size_t i = 1; i < json_array_size(results); i++)
        differs |= !json_equal(json_object_get(json_array_get(results, 0), list),
                               json_object_get(json_array_get(results, i), list));
    json_t *rows = rows_of_list(results, list, differs);
    if (json_array_size(rows)) {
        printf("\n%s:\n", list);
        print_table(rows);
    }
    json_decref(rows);
}

void cli_print_rows(json_t *data, const char *in_csv, cli_style style)
{
    json_t *results = json_object_get(data, "results");
    if (style == CLI_JSON) {
        cli_print_data(json_incref(data), NULL, style);
    } else if (style == CLI_CSV) {
        json_t *rows = in_csv ? rows_of_list(results, in_csv, true) : json_incref(results);
        if (json_array_size(rows))
            cli_print_data(json_pack("{s:O}", "results", rows), "results", style);
        json_decref(rows);
    } else {
        print_table(results);
        json_t *first = json_array_get(results, 0);
        for (void *at = json_object_iter(first); at; at = json_object_iter_next(first, at))
            if (json_is_array(json_object_iter_value(at)))
                print_list(results, json_object_iter_key(at));
    }
    json_decref(data);
}
