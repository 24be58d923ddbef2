/* Foreign formats, and the checks on any trace. */
#include <string.h>

#include "common/bits.h"
#include "filter/sample.h"
#include "sim/analyses/profile/profile.h"
#include "sim/analyses/shared.h"
#include "tests/fuzz/fuzz.h"
#include "trace/formats/table.h"

/* A small input may unpack to any length. */
enum { RECORDS_ENOUGH = 1 << 14 };

static void check_batch(const fm_batch *batch, const fm_header *header)
{
    assert(batch->count <= batch->room && batch->event_count <= FM_BATCH_EVENTS);
    assert(batch->counts.cpu_count <= FM_CPUS_MAX && batch->counts.class_count <= FM_CLASSES_MAX);
    for (size_t i = 0; i < batch->count; i++) {
        assert(batch->kinds[i] < FM_KIND_COUNT);
        assert(header->contents & FM_HAS_CPUS || batch->cpus[i] == 0);
        assert(header->contents & FM_HAS_SIZES || batch->sizes[i] == 1);
    }
    for (size_t i = 0; i < batch->event_count; i++) {
        const fm_event *event = &batch->events[i];
        assert(event->position <= batch->count &&
               (i == 0 || event[-1].position <= event->position));
        assert(event->type < FM_EVENT_TYPE_COUNT && event->cause < FM_GAP_CAUSE_COUNT);
    }
}

static void check_profile(fm_profile *profile, unsigned views, uint64_t misses)
{
    for (fm_view view = 0; view < FM_BY_SHARING; view++) {
        fm_profile_rows rows = {0};
        uint64_t sum = 0;
        if (views >> view & 1 && fm_profile_gather(profile, view, &rows, &(fm_error){""})) {
            for (size_t i = 0; i < rows.count; i++)
                sum += rows.items[i].counts.misses;
            assert(sum == misses);
        }
        fm_profile_rows_release(&rows);
    }
}

static fm_profile *add_profile(fm_pass *pass, fm_reader *reader, fm_profile_options *options)
{
    fm_error refusal;
    options->cache.sweep.geometry_count = 1;
    for (fm_view view = 0; fm_is_full(pass->header) && view < FM_VIEW_COUNT; view++)
        options->views |= (unsigned)fm_view_check(view, pass->header, &refusal) << view;
    if (options->views)
        fm_reader_want_context(reader);
    return options->views ? fm_pass_add(pass, fm_profile_analysis(options), &refusal) : NULL;
}

bool fuzz_read(const char *path, const fm_read_options *options)
{
    fm_error error = {""};
    fm_error refusal;
    fm_reader *reader = fm_reader_open(path, options, fuzz_pool(), &error);
    static const fm_geometry CACHES[] = {{64 << 10, 64, 1}, {128 << 10, 64, 2}};
    fm_shared_options caches = {.sweep = {CACHES, .geometry_count = FM_COUNT(CACHES)},
                                .confidence = 0.95};
    fm_pass pass = {reader ? fm_reader_header(reader) : NULL, .pool = fuzz_pool()};
    /* Only a .ftr file can tell the simulator anything beyond records. */
    const fm_shared *shared = reader && fm_reader_format(reader)->native
                                  ? fm_pass_add(&pass, fm_shared_analysis(&caches), &refusal)
                                  : NULL;
    fm_profile_options who = {caches, 0};
    fm_profile *profile = shared ? add_profile(&pass, reader, &who) : NULL;
    bool ok = reader;
    bool simulating = shared;
    const fm_batch *batch;
    for (size_t records = 0; ok && records < RECORDS_ENOUGH; records += batch->count) {
        ok = fm_reader_next(reader, &batch, &error);
        if (!batch)
            break;
        check_batch(batch, fm_reader_header(reader));
        simulating =
            simulating && batch->count < RECORDS_ENOUGH && fm_pass_feed(&pass, batch, &refusal);
    }
    assert(ok || strstr(error.message, path));
    if (simulating && fm_pass_finish(&pass, &refusal)) {
        fm_cache_totals counts = fm_shared_result(shared, 0).counts;
        assert(counts.misses <= counts.references);
        if (profile)
            check_profile(profile, who.views, counts.misses);
    }
    fm_pass_close(&pass);
    fm_reader_close(reader);
    return ok;
}

static const fm_signal_map MAP = {
    .clock = "clk", .valid = "!ads_n", .write = "we", .address = "A3..A0", .cpu = "cpu"};
static fm_read_options chosen;

static void test_format(const uint8_t *data, size_t size)
{
    fuzz_read(fuzz_file(data, size), &chosen);
}

const fuzz_target *fuzz_format(const char *name)
{
    static const fuzz_target TARGET = {.test = test_format};
    chosen.format = fm_format_named(name, &(fm_error){""});
    if (chosen.format && chosen.format->signals && chosen.format != &fm_format_csv)
        chosen.signals = MAP;
    return chosen.format ? &TARGET : NULL;
}

static void test_signals(const uint8_t *data, size_t size)
{
    fuzz_read(fuzz_file(data, size), &(fm_read_options){&fm_format_csv, .signals = MAP});
}

static void test_packed(const uint8_t *data, size_t size)
{
    fuzz_read(fuzz_file(data, size), &(fm_read_options){0});
}

const fuzz_target fuzz_signals = {.name = "signals", .test = test_signals};

/* The layers of packing, and the telling of formats by content. */
const fuzz_target fuzz_packed = {.name = "packed", .test = test_packed};
