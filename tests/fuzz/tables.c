/* The files that are read but are no traces. */
#include <string.h>

#include "sim/analyses/tune/figures.h"
#include "sim/cluster/merge.h"
#include "tests/fuzz/fuzz.h"

static void test_energy(const uint8_t *data, size_t size)
{
    const char *path = fuzz_file(data, size);
    fm_figures figures = {0};
    fm_error error = {""};
    bool ok = fm_figures_read(&figures, path, &error);
    assert(ok || strstr(error.message, path));
    for (size_t i = 0; ok && i < figures.count; i++)
        assert(figures.rows[i].figure < FM_FIGURE_COUNT && figures.rows[i].value >= 0);
    fm_figures_release(&figures);
}

static void test_part(const uint8_t *data, size_t size)
{
    char *path = (char *)fuzz_file(data, size);
    static fm_merged merged;
    fm_error error = {""};
    memset(&merged, 0, sizeof merged);
    bool ok = fm_merge(&merged, &path, 1, &error);
    assert(ok || error.message[0]);
    fm_merged_release(&merged);
}

const fuzz_target fuzz_energy = {.name = "energy", .test = test_energy};
const fuzz_target fuzz_part = {.name = "part", .test = test_part};
