/* Calls every function of the first release's header, and prints what each gives.
 * Usage: client TRACE */
#include <fermata/fermata.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

static fm_error error;

static void need(bool ok)
{
    if (ok)
        return;
    puts(error.message);
    exit(EXIT_FAILURE);
}

static fm_simulation *new_simulation(const char *policy)
{
    static const fm_geometry CACHES[] = {{64 << 10, 64, 1}, {256 << 10, 32, 4}};
    fm_simulation *simulation = fm_simulation_new(CACHES, 2, policy, 1, &error);
    need(simulation);
    return simulation;
}

static void print_results(fm_simulation *simulation)
{
    need(fm_simulation_finish(simulation, &error));
    const fm_cache_result *result;
    for (size_t i = 0; (result = fm_simulation_result(simulation, i)); i++)
        printf("%" PRIu64 " %u %u: %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64
               " %.6f %.6f %.6f %d\n",
               result->geometry.size, result->geometry.line_size, result->geometry.ways,
               result->references, result->misses, result->writebacks, result->dirty_at_end,
               result->miss_rate, result->low, result->high, result->doubt != NULL);
    fm_simulation_free(simulation);
}

int main(int count, char **words)
{
    fm_trace_reader *reader = fm_trace_reader_open(words[count - 1], NULL, 1, &error);
    fm_trace_writer *writer = fm_trace_writer_open("sample.ftr", 0.25, 1, 1, &error);
    fm_simulation *simulation = new_simulation("fifo");
    need(reader && writer);
    for (fm_records records = {.count = 1}; records.count;) {
        need(fm_trace_reader_next(reader, &records, &error) &&
             fm_trace_writer_append(writer, &records, &error) &&
             fm_simulation_feed(simulation, &records, &error));
        for (size_t i = 0; i < records.count; i += 500)
            printf("%" PRIx64 " %d %d %d %" PRIu64 "\n", records.addresses[i],
                   records.kinds[i] == FM_WRITE, records.cpus[i], records.sizes[i],
                   records.times[i]);
    }
    need(!fm_trace_reader_warning(reader) && fm_trace_writer_finish(writer, &error));
    fm_trace_writer_close(writer);
    fm_trace_reader_close(reader);
    print_results(simulation);

    reader = fm_trace_reader_open("sample.ftr", "ftr", 0, &error);
    simulation = new_simulation(NULL);
    need(reader && fm_simulation_feed_trace(simulation, reader, &error));
    print_results(simulation);
    fm_trace_reader_close(reader);
    return EXIT_SUCCESS;
}
