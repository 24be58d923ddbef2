#include "trace/parse/table.h"

#include <inttypes.h>
#include <string.h>

#include "common/bits.h"
#include "common/size.h"
#include "trace/parse/fields.h"

/* How far down the header may be, and how many rows must bear it out. */
enum { TITLE_LINES_MAX = 100, ROWS_CHECKED = 3 };

static const char DELIMITERS[] = "\t;|, ";

static bool is_padding(char character, char delimiter)
{
    return fm_is_blank(character) && (character != delimiter || delimiter == ' ');
}

bool fm_table_cell(fm_line *row, char delimiter, fm_line *cell)
{
    if (!row->at)
        return false;
    const char *at = row->at;
    while (at < row->end && is_padding(*at, delimiter))
        at++;
    if (at == row->end && delimiter == ' ')
        return false;
    *cell = (fm_line){at, at};
    for (bool quoted = false; at < row->end; at++) {
        if (!quoted && (*at == delimiter || (delimiter == ' ' && fm_is_blank(*at))))
            break;
        quoted ^= *at == '"';
        if (!fm_is_blank(*at))
            cell->end = at + 1;
    }
    if (cell->end - cell->at >= 2 && *cell->at == '"' && cell->end[-1] == '"')
        *cell = (fm_line){cell->at + 1, cell->end - 1};
    fm_skip_blanks(cell);
    while (cell->end > cell->at && fm_is_blank(cell->end[-1]))
        cell->end--;
    row->at = at < row->end ? at + 1 : NULL;
    return true;
}

typedef struct {
    size_t cells, numbers, names;
    size_t filled; /* cells, up to the last that is not empty */
} census;

/* A number is what a level or a time can be made of, in any radix. */
static census count_cells(fm_line row, char delimiter)
{
    census counts = {0};
    for (fm_line cell; fm_table_cell(&row, delimiter, &cell); counts.cells++) {
        const char *at = cell.at;
        while (at < cell.end && *at && strchr("0123456789abcdefABCDEFxXzZh.,+-", *at))
            at++;
        counts.filled = cell.at < cell.end ? counts.cells + 1 : counts.filled;
        counts.names += at < cell.end;
        counts.numbers += at == cell.end && at > cell.at && *cell.at >= '-' && *cell.at <= '9';
    }
    return counts;
}

/* Empty cells may follow the last column. */
static bool has_columns(census counts, size_t columns)
{
    return counts.filled <= columns && columns <= counts.cells;
}

/* What a spreadsheet leaves in place of a value, such as #VALUE!, #NAME? or #N/A. */
static bool is_failed_formula(fm_line cell)
{
    size_t length = (size_t)(cell.end - cell.at);
    return *cell.at == '#' && !memchr(cell.at, ' ', length) &&
           (cell.end[-1] == '!' || cell.end[-1] == '?' ||
            (length == strlen("#N/A") && memcmp(cell.at, "#N/A", length) == 0));
}

/* Between semicolons, a line that starts with one may be a row whose first cell is empty. It is if
 * two signs of three say so. A header, for which there are no `columns` yet, has only the first. */
static bool starts_with_empty_cell(fm_line row, size_t columns)
{
    census counts = count_cells(row, ';');
    int signs = !fm_is_blank(row.at[1]);
    return columns ? signs + has_columns(counts, columns) + (counts.numbers > 0) >= 2 : signs;
}

bool fm_skip_radix_title(fm_line *row)
{
    static const char TITLE[] = "Radix - ";
    const char *at = row->at + (row->at < row->end && *row->at == '"');
    bool found =
        row->end - at > (long)sizeof TITLE && strncasecmp(at, TITLE, sizeof TITLE - 1) == 0;
    /* The whole first cell goes with a quote, and it is only the sample's number. */
    row->at += found && at == row->at ? sizeof TITLE - 1 : 0;
    return found;
}

/* Whether a line has only empty cells, or is a comment. */
static bool is_filler(fm_line row, char delimiter, size_t columns)
{
    if (fm_skip_radix_title(&row))
        return true;
    fm_line start = row;
    fm_line cell = {0};
    while (fm_table_cell(&row, delimiter, &cell) && cell.at == cell.end)
        continue;
    if (cell.at == cell.end)
        return true;
    if (!fm_is_commentary(start) || is_failed_formula(cell))
        return false;
    if (delimiter == ';' && *start.at == ';')
        return !starts_with_empty_cell(start, columns);
    /* A first column may be headed "#". */
    return columns || delimiter == ' ' || !row.at || cell.end - cell.at > 1 || *cell.at != '#';
}

static bool is_row(census counts, size_t columns)
{
    return has_columns(counts, columns) && counts.numbers > 0 && 2 * counts.names <= columns;
}

/* The lines among which a header is sought. */
typedef struct {
    fm_lines lines;
    fm_glimpse rest;
    size_t given;
} top_lines;

static void start_at_top(top_lines *top, const fm_glimpse *glimpse)
{
    top->rest = *glimpse;
    top->given = 0;
    fm_lines_start(&top->lines, glimpse->bytes, glimpse->length);
}

static bool next_at_top(top_lines *top, const fm_table *table, fm_line *line)
{
    while (top->given < TITLE_LINES_MAX + ROWS_CHECKED &&
           fm_glimpse_line(&top->rest, &top->lines, line))
        if (!is_filler(*line, table->delimiter, table->header_line ? table->columns : 0))
            return ++top->given;
    return false;
}

static bool find_with(const fm_glimpse *glimpse, char delimiter, fm_table *table)
{
    top_lines top;
    start_at_top(&top, glimpse);
    *table = (fm_table){.delimiter = delimiter};
    size_t rows = 0;
    for (fm_line line; rows < ROWS_CHECKED && next_at_top(&top, table, &line);) {
        census counts = count_cells(line, delimiter);
        if (table->header_line && is_row(counts, table->columns)) {
            rows++;
        } else if (rows > 0) {
            break; /* a bad row, which the reader will name */
        } else {
            bool names = counts.cells > 1 && (counts.names > 0 || counts.numbers == 0);
            *table =
                (fm_table){delimiter, counts.cells, .header_line = names ? top.lines.number : 0};
        }
    }
    return rows > 0 && (delimiter != ' ' || rows == ROWS_CHECKED);
}

static bool has_cell(fm_line row, char delimiter, const char *name, size_t length)
{
    for (fm_line cell; fm_table_cell(&row, delimiter, &cell);)
        if ((size_t)(cell.end - cell.at) >= length && memcmp(cell.at, name, length) == 0 &&
            (cell.at + length == cell.end || cell.at[length] == '['))
            return true;
    return false;
}

/* Such names as D0 and CE are numbers too, and such levels as R or FFF0 look like names. */
static bool find_by_name(const fm_glimpse *glimpse, char delimiter, const char *name, size_t length,
                         fm_table *table)
{
    top_lines top;
    start_at_top(&top, glimpse);
    *table = (fm_table){.delimiter = delimiter};
    for (fm_line line; next_at_top(&top, table, &line);) {
        census counts = count_cells(line, delimiter);
        if (has_cell(line, delimiter, name, length))
            *table = (fm_table){delimiter, counts.cells, .header_line = top.lines.number};
        else if (table->header_line && has_columns(counts, table->columns))
            return true;
        else
            table->header_line = 0;
    }
    return false;
}

bool fm_table_find(const fm_glimpse *glimpse, const char *signals, fm_table *table)
{
    const char *name = signals ? signals + strspn(signals, " !") : "";
    size_t length = strcspn(name, ",[");
    const char *range = strstr(name, "..");
    if (range)
        length = FM_MIN(length, (size_t)(range - name));
    for (const char *delimiter = DELIMITERS; length > 0 && *delimiter; delimiter++)
        if (find_by_name(glimpse, *delimiter, name, length, table))
            return true;
    for (const char *delimiter = DELIMITERS; *delimiter; delimiter++)
        if (find_with(glimpse, *delimiter, table))
            return true;
    return false;
}

bool fm_table_find_header(const fm_glimpse *glimpse, bool (*is_header)(fm_line, char delimiter),
                          fm_table *table)
{
    for (const char *delimiter = DELIMITERS; *delimiter; delimiter++) {
        top_lines top;
        start_at_top(&top, glimpse);
        *table = (fm_table){.delimiter = *delimiter};
        for (fm_line line; next_at_top(&top, table, &line);)
            if (is_header(line, *delimiter))
                *table = (fm_table){*delimiter, count_cells(line, *delimiter).cells,
                                    .header_line = top.lines.number};
            else if (table->header_line)
                break;
        if (table->header_line)
            return true;
    }
    return false;
}

fm_line fm_table_header(const fm_table *table, fm_glimpse glimpse, fm_lines *lines)
{
    fm_line line = {0};
    fm_lines_start(lines, glimpse.bytes, glimpse.length);
    while (lines->number < table->header_line)
        fm_glimpse_line(&glimpse, lines, &line);
    return line;
}

static bool has_open_quote(fm_line row, char delimiter)
{
    fm_line last = {0};
    if (!memchr(row.at, '"', (size_t)(row.end - row.at)))
        return false;
    for (fm_line cell; fm_table_cell(&row, delimiter, &cell);)
        last = cell;
    return last.at < last.end && *last.at == '"' &&
           !memchr(last.at + 1, '"', (size_t)(last.end - last.at - 1));
}

bool fm_table_read_row(fm_table *table, fm_lines *lines, fm_input *input, fm_line *row,
                       fm_error *error)
{
    for (;;) {
        if (!fm_lines_read(lines, input, row, error))
            return false;
        if (!row->at)
            return true;
        if (lines->number > table->header_line &&
            !is_filler(*row, table->delimiter, table->columns))
            break;
        census counts = count_cells(*row, table->delimiter);
        if (lines->number != table->header_line && table->delimiter != ' ' &&
            has_columns(counts, table->columns) && counts.numbers > 0 && table->doubtful++ == 0)
            table->first_doubtful = lines->number;
    }
    if (!has_open_quote(*row, table->delimiter))
        return true;
    fm_error_set(error, "a quote is not closed; a cell cannot go on over a line's end");
    return fm_lines_locate(lines, input, error);
}

void fm_table_end(fm_table *table, fm_source *source)
{
    if (table->doubtful)
        fm_source_warn(
            source,
            "passed over %s that could be rows, as titles or comments; the first is line %" PRIu64,
            fm_count_of(table->doubtful, "line").text, table->first_doubtful);
    table->doubtful = 0;
}

bool fm_table_check_cells(const fm_table *table, size_t count, fm_error *error)
{
    return count == table->columns ||
           fm_fail(error, "the row has %zu cells, but the header has %zu", count, table->columns);
}

bool fm_table_sort_cells(const fm_table *table, fm_line row, const size_t *columns, size_t count,
                         fm_line *cells, fm_error *error)
{
    size_t found = 0;
    size_t column = 1;
    for (fm_line cell; fm_table_cell(&row, table->delimiter, &cell); column++) {
        if (column <= table->columns || cell.at < cell.end)
            found = column;
        for (size_t i = 0; i < count; i++)
            if (columns[i] == column)
                cells[i] = cell;
    }
    return fm_table_check_cells(table, found, error);
}
