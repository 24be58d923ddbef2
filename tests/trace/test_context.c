/* The context in a file, the address spaces that name it, and the window's messages. */
#include "capture/context/messages.h"
#include "tests/support/test.h"
#include "trace/context/names.h"
#include "trace/writer.h"

enum { COUNT = 200000, TASKS = 5 };

static void add_note(fm_batch *batch, fm_note note)
{
    fm_bytes out = fm_bytes_over(batch->notes + batch->note_bytes, FM_NOTE_BYTES_MAX);
    fm_note_encode(&out, &note);
    batch->note_bytes = (size_t)(out.at - batch->notes);
}

/* Half of the values repeat, so that each of the coding's predictions both holds and fails. */
static uint64_t often_seen(uint64_t *seed)
{
    uint64_t bits = fm_random(seed);
    return bits & 1 ? fm_random(seed) : bits % 16 * 4099;
}

static fm_batch *stored_batch(void)
{
    fm_batch *batch = fm_batch_new(&error);
    assert_ok(fm_batch_add_context(batch, &error));
    for (uint64_t task = 1; task <= TASKS; task++)
        add_note(batch, (fm_note){FM_NOTE_TASK, {task, 100 + task / 2, 100 + task}, "name"});
    for (uint64_t i = 0, seed = 1; i < COUNT; i++) {
        uint8_t kind = (uint8_t)random_below(&seed, FM_KIND_COUNT);
        batch->pcs[i] = fm_kind_is_victim(kind) ? 0 : often_seen(&seed);
        batch->virtuals[i] = fm_kind_is_victim(kind) ? 0 : often_seen(&seed);
        batch->tasks[i] = (uint32_t)random_below(&seed, TASKS) + 1;
        fm_batch_add(batch, (fm_record){often_seen(&seed), 1, kind, (uint8_t)(i % 3)});
    }
    fm_pool *pool = fm_pool_new(1, &error);
    fm_output *output = fm_output_open(scratch_path(), FM_OUTPUT_IN_PLACE, &error);
    fm_writer *writer =
        fm_writer_open(output, &(fm_write_options){.format = &fm_format_ftr},
                       &(fm_header){.contents = FM_HAS_CPUS | FM_HAS_CONTEXT}, pool, &error);
    assert_ok(fm_writer_append(writer, batch, &error) && fm_writer_finish(writer, &error) &&
              fm_output_commit(output, &error));
    fm_writer_close(writer);
    fm_output_close(output);
    fm_pool_free(pool);
    return batch;
}

TEST(any_context_comes_back_through_the_public_reader)
{
    fm_batch *batch = stored_batch();
    fm_trace_reader *reader = fm_trace_reader_open(scratch_path(), NULL, 2, &error);
    fm_records records;
    const fm_context *context;
    size_t done = 0;
    do {
        assert_ok(fm_trace_reader_next_with_context(reader, &records, &context, &error));
        for (size_t i = 0; i < records.count; i++, done++) {
            assert_int_equal(records.addresses[i], batch->addresses[done]);
            assert_int_equal(context->pcs[i], batch->pcs[done]);
            assert_int_equal(context->virtual_addresses[i], batch->virtuals[done]);
            assert_int_equal(context->processes[i], 100 + batch->tasks[done] / 2);
            assert_int_equal(context->threads[i], 100 + batch->tasks[done]);
        }
    } while (records.count);
    assert_int_equal(done, COUNT);
    fm_trace_reader_close(reader);

    reader = fm_trace_reader_open(scratch_path(), NULL, 2, &error);
    assert_ok(fm_trace_reader_next(reader, &records, &error));
    assert_memory_equal(records.addresses, batch->addresses, records.count * sizeof(uint64_t));
    assert_fails(fm_trace_reader_next_with_context(reader, &records, &context, &error),
                 "from the reader's first call");
    fm_trace_reader_close(reader);
    fm_batch_free(batch);
}

TEST(address_spaces_equal_a_table_of_every_address)
{
    enum { SPACES = 4, ADDRESSES = 64 };
    static fm_spaces spaces;
    uint32_t objects[SPACES][ADDRESSES] = {0};
    uint64_t seed = 2;
    for (uint32_t step = 1; step < 5000; step++) {
        uint64_t start = random_below(&seed, ADDRESSES);
        fm_event event = {.type = step % 40 ? FM_EVENT_MAP : FM_EVENT_FORK,
                          .space = (uint32_t)random_below(&seed, SPACES),
                          .parent = (uint32_t)random_below(&seed, SPACES),
                          .area = {start, start + random_below(&seed, ADDRESSES - start), 0, step}};
        assert_ok(fm_spaces_apply(&spaces, &event, &error));
        for (uint64_t at = 0; at < ADDRESSES; at++) {
            uint32_t *object = &objects[event.space][at];
            if (event.type == FM_EVENT_FORK)
                *object = event.parent == event.space ? 0 : objects[event.parent][at];
            else if (event.area.start <= at && at < event.area.end)
                *object = step;
            assert_int_equal(fm_spaces_find(&spaces, event.space, at)->object, *object);
        }
    }
    fm_spaces_release(&spaces);
}

typedef struct {
    fm_message_reader reader;
    unsigned writes, lost, heard;
} listener;

static void hear(void *context, unsigned offset)
{
    listener *self = context;
    const fm_window_message *message =
        ++self->writes == self->lost ? NULL : fm_message_reader_add(&self->reader, offset);
    if (!message)
        return;
    self->heard++;
    assert_int_equal(message->numbers[0], UINT64_MAX - 5);
    assert_int_equal(message->numbers[1], 4096);
    assert_string_equal(message->text, "n\xc3\xa4me");
}

TEST(a_message_that_loses_any_write_is_dropped_and_the_next_is_heard)
{
    static listener self;
    const __u64 numbers[] = {UINT64_MAX - 5, 4096};
    enum { WRITES = 1 + 6 + 2 + 5 + 1 };
    for (unsigned lost = 0; lost <= WRITES; lost++) {
        self = (listener){.lost = lost};
        fermata_say(hear, &self, FERMATA_SAYS_SWITCH, numbers, 2, "n\xc3\xa4me");
        fermata_say(hear, &self, FERMATA_SAYS_SWITCH, numbers, 2, "n\xc3\xa4me");
        assert_int_equal(self.writes, 2 * WRITES);
        assert_int_equal(self.heard, lost ? 1 : 2);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_context_comes_back_through_the_public_reader),
        cmocka_unit_test(address_spaces_equal_a_table_of_every_address),
        cmocka_unit_test(a_message_that_loses_any_write_is_dropped_and_the_next_is_heard),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
