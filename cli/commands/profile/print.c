#include <fnmatch.h>
#include <math.h>
#include <string.h>

#include "cli/commands/profile/profile.h"
#include "cli/options/sampling.h"

/* The columns of counts that some views add. */
static const struct {
    const char *key, *title;
} EXTRAS[] = {{"kernel_misses", "in kernel"},
              {"evicted_by_kernel", "kernel evicted"},
              {"evicted_by_others", "others evicted"}};

static uint64_t count_at(const json_t *object, const char *key)
{
    return (uint64_t)json_integer_value(json_object_get(object, key));
}

static double real_at(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static void print_name(const char *before, const char *name)
{
    fputs(before, stdout);
    cli_print_line(stdout, name ? name : "");
}

static const char *text_at(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

static void print_heading(const cli_profiled *self, fm_view view, const json_t *data)
{
    const json_t *first = json_array_get(json_object_get(data, "rows"), 0);
    bool sampled = json_object_get(data, "estimate");
    if (sampled) {
        print_name("Sample: ", cli_describe_sample(self->input->header).message);
        puts(".\nThe counts are the sample's; shares, MPKI and intervals are the whole trace's.\n");
    }
    printf("%s, %llu-byte lines, %llu-way, %s: %s misses in %s references",
           fm_size_text(count_at(data, "size")).text, (unsigned long long)count_at(data, "line"),
           (unsigned long long)count_at(data, "ways"), text_at(data, "policy"),
           fm_count_text(count_at(data, "misses")).text,
           fm_count_text(count_at(data, "references")).text);
    if (json_object_get(data, "mpki"))
        printf(", %.3f MPKI", real_at(data, "mpki"));
    if (text_at(data, "prefetcher"))
        printf(", with the prefetcher %s", text_at(data, "prefetcher"));
    printf("\n\n%13s %7s%s %14s", "misses", "share",
           json_object_get(data, "mpki") ? "     MPKI" : "", "references");
    if (sampled)
        printf(" %11g%% interval of misses", 100 * self->options->cache.confidence);
    for (size_t i = 0; i < FM_COUNT(EXTRAS); i++)
        if (json_object_get(first, EXTRAS[i].key))
            printf(" %15s", EXTRAS[i].title);
    printf("  %s\n", fm_view_name(view));
}

static void print_interval(const json_t *row)
{
    if (isnan(real_at(row, "low")))
        printf(" %29s", "none");
    else
        printf(" %13s - %13s", fm_count_text(fm_whole(real_at(row, "low"))).text,
               fm_count_text(fm_whole(real_at(row, "high"))).text);
    fputs(json_is_true(json_object_get(row, "reliable")) ? "  " : " *", stdout);
}

/* Statics of different sources can have one name. */
static bool has_namesake(const json_t *rows, const json_t *row)
{
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(rows); i++)
        count += !strcmp(text_at(json_array_get(rows, i), "name"), text_at(row, "name")) &&
                 json_equal(json_object_get(json_array_get(rows, i), "object"),
                            json_object_get(row, "object"));
    return count > 1;
}

static void print_row(const json_t *rows, const json_t *row)
{
    printf("%13s %6.1f%%", fm_count_text(count_at(row, "misses")).text,
           100 * real_at(row, "share"));
    if (json_object_get(row, "mpki"))
        printf(" %8.3f", real_at(row, "mpki"));
    printf(" %14s", fm_count_text(count_at(row, "references")).text);
    if (json_object_get(row, "estimate"))
        print_interval(row);
    for (size_t i = 0; i < FM_COUNT(EXTRAS); i++)
        if (json_object_get(row, EXTRAS[i].key))
            printf(" %15s", fm_count_text(count_at(row, EXTRAS[i].key)).text);
    print_name("  ", text_at(row, "name"));
    const char *object = text_at(row, "object");
    if (object && (json_is_true(json_object_get(row, "named")) ||
                   !strstr(text_at(row, "name"), basename(object))))
        print_name("  in ", basename(object));
    if (text_at(row, "address") && has_namesake(rows, row))
        print_name(" at ", text_at(row, "address"));
    if (json_object_get(row, "pid"))
        printf("  (%llu)",
               (unsigned long long)count_at(row, json_object_get(row, "tid") ? "tid" : "pid"));
    putchar('\n');
}

static void print_shared_line(const json_t *row)
{
    enum { SIDES_SHOWN = 6 };
    const json_t *sides = json_object_get(row, "sides");
    printf("\n%s sharing of", text_at(row, "kind"));
    print_name(" ", text_at(row, "name"));
    printf(" at %s: %s misses (%.1f%%), %s of them false\n", text_at(row, "address"),
           fm_count_text(count_at(row, "misses")).text, 100 * real_at(row, "share"),
           fm_count_text(count_at(row, "false_misses")).text);
    printf("%7s %5s %11s %11s  %s\n", "CPU", "byte", "reads", "writes", "code");
    for (size_t i = 0; i < FM_MIN(json_array_size(sides), SIDES_SHOWN); i++) {
        const json_t *side = json_array_get(sides, i);
        printf("%7u %5u %11s %11s", (unsigned)count_at(side, "cpu"),
               (unsigned)count_at(side, "offset"), fm_count_text(count_at(side, "reads")).text,
               fm_count_text(count_at(side, "writes")).text);
        print_name("  ", text_at(side, "function"));
        if (fnmatch("*:[0-9]*", text_at(side, "line"), 0) == 0)
            print_name("  ", text_at(side, "line"));
        if (strcmp(text_at(side, "variable"), text_at(row, "name")) != 0)
            print_name("  on ", text_at(side, "variable"));
        putchar('\n');
    }
}

static void print_sharing_heading(const json_t *data)
{
    unsigned line_size = (unsigned)count_at(data, "line");
    if (count_at(data, "misses"))
        printf("%s misses on %u-byte lines that another CPU had written, in lines with %d or "
               "more.\n",
               fm_count_text(count_at(data, "misses")).text, line_size, FM_SHARING_MISSES_MIN);
    else
        printf("No %u-byte line moved between CPUs %d times or more.\n", line_size,
               FM_SHARING_MISSES_MIN);
}

void cli_print_profile(const cli_profiled *self, fm_view view, const json_t *data)
{
    const json_t *rows = json_object_get(data, "rows");
    uint64_t left = count_at(data, "misses");
    bool doubts = false;
    if (view == FM_BY_SHARING)
        print_sharing_heading(data);
    else
        print_heading(self, view, data);
    for (size_t i = 0; i < json_array_size(rows) && count_at(json_array_get(rows, i), "misses");
         i++) {
        const json_t *row = json_array_get(rows, i);
        if (view == FM_BY_SHARING)
            print_shared_line(row);
        else
            print_row(rows, row);
        left -= count_at(row, "misses");
        doubts |= json_is_false(json_object_get(row, "reliable"));
    }
    if (left)
        printf("\nFurther rows have %s of the misses; --top shows more.\n",
               fm_count_text(left).text);
    if (doubts)
        puts("\n* Not reliable: a few of the sampled sets have most of these misses.");
}
