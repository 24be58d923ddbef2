#include "trace/text/table.h"

#include <string.h>

#include "common/bits.h"
#include "trace/text/fields.h"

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
} census;

/* A number is what a level or a time can be made of, in any radix. */
static census count_cells(fm_line row, char delimiter)
{
    census counts = {0};
    for (fm_line cell; fm_table_cell(&row, delimiter, &cell); counts.cells++) {
        const char *at = cell.at;
        while (at < cell.end && *at && strchr("0123456789abcdefABCDEFxXzZh.,+-", *at))
            at++;
        counts.names += at < cell.end;
        counts.numbers += at == cell.end && at > cell.at && *cell.at >= '-' && *cell.at <= '9';
    }
    return counts;
}

/* What a spreadsheet leaves in place of a value, such as #VALUE!, #NAME? or #N/A. */
static bool is_failed_formula(fm_line cell)
{
    size_t length = (size_t)(cell.end - cell.at);
    return *cell.at == '#' && !memchr(cell.at, ' ', length) &&
           (cell.end[-1] == '!' || cell.end[-1] == '?' ||
            (length == strlen("#N/A") && memcmp(cell.at, "#N/A", length) == 0));
}

/* Whether a line has only empty cells, or is a comment. */
static bool is_filler(fm_line row, char delimiter)
{
    static const char RADIX_ROW[] = "Radix - "; /* under the names, in Vivado's exports */
    if (row.end - row.at > (long)sizeof RADIX_ROW &&
        memcmp(row.at, RADIX_ROW, sizeof RADIX_ROW - 1) == 0)
        return true;
    fm_line start = row;
    fm_line cell;
    while (fm_table_cell(&row, delimiter, &cell))
        if (cell.at < cell.end)
            return fm_is_commentary(start) && !is_failed_formula(cell) &&
                   (delimiter != ';' || *start.at != ';' || cell.at > start.at + 1);
    return true;
}

static bool is_row(census counts, size_t columns)
{
    return counts.cells == columns && counts.numbers > 0 && 2 * counts.names <= columns;
}

static bool find_with(const fm_glimpse *glimpse, char delimiter, fm_table *table)
{
    fm_lines lines;
    fm_glimpse rest = *glimpse;
    fm_lines_start(&lines, rest.bytes, rest.length);
    *table = (fm_table){delimiter, 0, 0};
    size_t rows = 0;
    for (fm_line line; rows < ROWS_CHECKED && lines.number < TITLE_LINES_MAX + rows &&
                       fm_glimpse_line(&rest, &lines, &line);) {
        if (is_filler(line, delimiter))
            continue;
        census counts = count_cells(line, delimiter);
        if (table->header_line && is_row(counts, table->columns)) {
            rows++;
        } else if (rows > 0) {
            break; /* a bad row, which the reader will name */
        } else {
            bool names = counts.cells > 1 && (counts.names > 0 || counts.numbers == 0);
            *table = (fm_table){delimiter, counts.cells, names ? lines.number : 0};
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
    fm_lines lines;
    fm_glimpse rest = *glimpse;
    fm_lines_start(&lines, rest.bytes, rest.length);
    *table = (fm_table){delimiter, 0, 0};
    for (fm_line line; lines.number <= TITLE_LINES_MAX && fm_glimpse_line(&rest, &lines, &line);) {
        if (is_filler(line, delimiter))
            continue;
        size_t cells = count_cells(line, delimiter).cells;
        if (has_cell(line, delimiter, name, length))
            *table = (fm_table){delimiter, cells, lines.number};
        else if (table->header_line && cells == table->columns)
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
        fm_lines lines;
        fm_glimpse rest = *glimpse;
        fm_lines_start(&lines, rest.bytes, rest.length);
        for (fm_line line; lines.number < TITLE_LINES_MAX && fm_glimpse_line(&rest, &lines, &line);)
            if (!is_filler(line, *delimiter) && is_header(line, *delimiter)) {
                *table = (fm_table){*delimiter, count_cells(line, *delimiter).cells, lines.number};
                return true;
            }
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

bool fm_table_read_row(const fm_table *table, fm_lines *lines, fm_input *input, fm_line *row,
                       fm_error *error)
{
    do {
        if (!fm_lines_read(lines, input, row, error))
            return false;
    } while (row->at && (lines->number <= table->header_line || is_filler(*row, table->delimiter)));
    return true;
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
