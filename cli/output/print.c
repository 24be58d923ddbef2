#include "cli/output/print.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/size.h"

/* Short jobs show nothing, and long ones do not flicker. */
#define PROGRESS_EVERY (200 * FM_MILLISECOND)
enum { BAR_WIDTH = 24, DIGITS = 15 };

static uint64_t progress_due;
static bool progress_showing, progress_stopped; /* under the lock of stderr */

static void print_harmless(FILE *stream, const char *text, bool breaks_lines)
{
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        bool high_control = at[0] == 0xc2 && at[1] >= 0x80 && at[1] < 0xa0;
        bool control = (*at < ' ' && !(*at == '\n' && breaks_lines)) || *at == 0x7f || high_control;
        if (*at != '\r' || at[1] != '\n')
            fputc(control ? '?' : *at, stream);
        at += high_control;
    }
}

void cli_print_text(FILE *stream, const char *text)
{
    print_harmless(stream, text, true);
}

void cli_print_line(FILE *stream, const char *text)
{
    print_harmless(stream, text, false);
}

void cli_say(const char *format, ...)
{
    char text[2 * sizeof(fm_error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    cli_progress_end();
    fflush(stdout);
    fputs("fermata: ", stderr);
    cli_print_text(stderr, text);
    fputc('\n', stderr);
}

void cli_progress(double share, const char *format, ...)
{
    uint64_t now = fm_now();
    bool first = progress_due == 0;
    if (now < progress_due)
        return;
    progress_due = now + PROGRESS_EVERY;
    if (first || !isatty(STDERR_FILENO))
        return;
    char bar[BAR_WIDTH + 4] = "";
    if (share >= 0)
        snprintf(bar, sizeof bar, "[%-*.*s] ", BAR_WIDTH, (int)(fmin(share, 1) * BAR_WIDTH),
                 "########################");
    char text[128];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    flockfile(stderr);
    progress_showing = !progress_stopped;
    if (progress_showing)
        fprintf(stderr, "\r%s%s\033[K\r", bar, text);
    fflush(stderr);
    funlockfile(stderr);
}

void cli_progress_end(void)
{
    flockfile(stderr);
    if (progress_showing)
        fputs("\033[K", stderr);
    fflush(stderr);
    progress_showing = false;
    funlockfile(stderr);
}

void cli_progress_stop(void)
{
    flockfile(stderr);
    progress_stopped = true;
    funlockfile(stderr);
    cli_progress_end();
}

void cli_set_count(json_t *object, const char *key, uint64_t count)
{
    json_object_set_new(object, key, json_integer((json_int_t)count));
}

void cli_set_fraction(json_t *object, const char *key, double fraction)
{
    json_object_set_new(object, key, isnan(fraction) ? json_null() : json_real(fraction));
}

void cli_set_mpki(json_t *object, double mpki)
{
    if (!isnan(mpki))
        cli_set_fraction(object, "mpki", mpki);
}

/* Quoted if need be, and kept from being a spreadsheet's formula. */
static void print_text_cell(const char *text)
{
    bool formula = *text && strchr("=+-@\t\r", *text);
    if (!formula && !text[strcspn(text, ",\"\r\n")]) {
        fputs(text, stdout);
        return;
    }
    fputs(formula ? "\"'" : "\"", stdout);
    for (; *text; text++)
        printf(*text == '"' ? "\"\"" : "%c", *text);
    putchar('"');
}

static void print_cells(json_t *object, bool names, const char **separator)
{
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        json_t *value = json_object_iter_value(at);
        if (json_is_array(value))
            continue;
        fputs(*separator, stdout);
        *separator = ",";
        if (names)
            fputs(json_object_iter_key(at), stdout);
        else if (json_is_string(value))
            print_text_cell(json_string_value(value));
        else if (!json_is_null(value))
            json_dumpf(value, stdout, JSON_ENCODE_ANY | JSON_REAL_PRECISION(DIGITS));
    }
}

static void print_row(json_t *object, json_t *row, bool names)
{
    const char *separator = "";
    print_cells(object, names, &separator);
    print_cells(row, names, &separator);
    putchar('\n');
}

static void print_listing(json_t *object)
{
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        json_t *value = json_object_iter_value(at);
        if (json_is_null(value))
            continue;
        printf("%-20s", json_object_iter_key(at));
        if (json_is_string(value))
            cli_print_text(stdout, json_string_value(value));
        else if (json_is_integer(value))
            fputs(fm_count_text((uint64_t)json_integer_value(value)).text, stdout);
        else if (json_is_real(value))
            printf("%.1f%%", 100 * json_real_value(value));
        else
            fputs(json_is_true(value) ? "yes" : "no", stdout);
        putchar('\n');
    }
}

void cli_print_data(json_t *object, const char *rows, cli_style style)
{
    if (style == CLI_TABLE) {
        print_listing(object);
    } else if (style == CLI_JSON) {
        json_dumpf(object, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(DIGITS));
        putchar('\n');
    } else {
        json_t *list = rows ? json_object_get(object, rows) : NULL;
        print_row(object, json_array_get(list, 0), true);
        for (size_t i = 0; i == 0 || i < json_array_size(list); i++)
            print_row(object, json_array_get(list, i), false);
    }
    json_decref(object);
}
