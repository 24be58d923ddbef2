#include "tests/support/test.h"

static const fm_header NOTHING_KNOWN;

/* An analysis that writes down what it is given: a record's address as a letter, and a mark for
 * each other call. */
typedef struct {
    char text[64];
} transcript;

static bool write_down(void *state, const char *text)
{
    char *all = ((transcript *)state)->text;
    stpcpy(all + strlen(all), text);
    return true;
}

static bool feed(void *state, const fm_batch *batch, size_t first, size_t end, fm_error *unused)
{
    (void)unused;
    for (size_t i = first; i < end; i++)
        write_down(state, (char[]){(char)batch->addresses[i], '\0'});
    return true;
}

static bool begin_warmup(void *state, fm_error *unused)
{
    (void)unused;
    return write_down(state, "(");
}

static bool end_warmup(void *state, fm_error *unused)
{
    (void)unused;
    return write_down(state, ")");
}

static bool end_interval(void *state, fm_error *unused)
{
    (void)unused;
    return write_down(state, "|");
}

static const fm_analysis_type TRANSCRIPT = {"a transcript",
                                            .state_size = sizeof(transcript),
                                            .feed = feed,
                                            .begin_warmup = begin_warmup,
                                            .end_warmup = end_warmup,
                                            .end_interval = end_interval};

/* A capital letter is an uncached record, which is no reference. */
static bool feed_letters(fm_pass *pass, const char *letters)
{
    fm_batch *batch = fm_batch_new(&error);
    for (; *letters; letters++)
        fm_batch_add(batch,
                     (fm_record){(uint64_t)*letters, 1, *letters < 'a' ? FM_IO_READ : FM_READ, 0});
    bool ok = fm_pass_feed(pass, batch, &error);
    fm_batch_free(batch);
    return ok;
}

TEST(each_analysis_gets_its_own_warm_up_and_intervals_wherever_the_batches_end)
{
    fm_pass pass = {.header = &NOTHING_KNOWN};
    const transcript *plain = fm_pass_add(&pass, (fm_analysis){.type = &TRANSCRIPT}, &error);
    const transcript *warmed =
        fm_pass_add(&pass, (fm_analysis){&TRANSCRIPT, .warmup = 2, .every = 3}, &error);
    const transcript *cut = fm_pass_add(&pass, (fm_analysis){&TRANSCRIPT, .every = 4}, &error);
    assert_ok(feed_letters(&pass, "aXbc") && feed_letters(&pass, "") && feed_letters(&pass, "d") &&
              feed_letters(&pass, "efYghi") && fm_pass_finish(&pass, &error));
    assert_string_equal(plain->text, "aXbcdefYghi");
    assert_string_equal(warmed->text, "(aXb)cde|fYgh|i|");
    assert_string_equal(cut->text, "aXbcd|efYgh|i|");
    fm_pass_close(&pass);
}

TEST(a_trace_that_ends_in_the_warm_up_is_refused_by_its_name)
{
    fm_pass pass = {&NOTHING_KNOWN, .name = "a.ftr"};
    assert_ok(fm_pass_add(&pass, (fm_analysis){&TRANSCRIPT, .warmup = 5}, &error) &&
              feed_letters(&pass, "abc"));
    assert_fails(fm_pass_finish(&pass, &error),
                 "a.ftr: the trace ends during the warm-up, after 3");
    fm_pass_close(&pass);
}

static bool serves(fm_header header, unsigned takes, unsigned columns, bool sharded)
{
    fm_analysis_type type = {"a transcript", takes, columns, .state_size = 1};
    fm_pass pass = {.header = &header};
    bool ok = fm_pass_add(&pass, (fm_analysis){&type, .sharded = sharded}, &error);
    fm_pass_close(&pass);
    return ok;
}

TEST(a_trace_serves_an_analysis_only_as_that_declares)
{
    const fm_header kinds[] = {{.sample.class_bits = 4},
                               {.sample = {.class_bits = 4, .weighted = true}},
                               {.sample.strip = {20, 64}},
                               {.interval = 100}};
    const unsigned needs[] = {FM_TAKES_SET_SAMPLE, FM_TAKES_SET_SAMPLE | FM_TAKES_WEIGHTED_SAMPLE,
                              FM_TAKES_STRIPPED_TRACE, FM_TAKES_TIME_SAMPLE};
    for (size_t kind = 0; kind < FM_COUNT(kinds); kind++)
        for (unsigned takes = 0; takes <= FM_TAKES_ANY_SAMPLE; takes++)
            assert_int_equal(serves(kinds[kind], takes, 0, false),
                             (takes & needs[kind]) == needs[kind]);
    assert_fails(serves(kinds[3], FM_TAKES_SET_SAMPLE, 0, false),
                 "a time sample, which a transcript cannot");
    assert_fails(serves(NOTHING_KNOWN, 0, 0, true), "--shard does not go with a transcript");
    assert_ok(serves(NOTHING_KNOWN, FM_TAKES_SHARD, 0, true));
    fm_header timed = {.contents = FM_HAS_TIMES};
    assert_fails(serves(timed, 0, FM_HAS_TIMES | FM_HAS_CPUS, false),
                 "a transcript needs CPU numbers");
    assert_ok(serves(timed, 0, FM_HAS_TIMES, false));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_analysis_gets_its_own_warm_up_and_intervals_wherever_the_batches_end),
        cmocka_unit_test(a_trace_that_ends_in_the_warm_up_is_refused_by_its_name),
        cmocka_unit_test(a_trace_serves_an_analysis_only_as_that_declares),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
