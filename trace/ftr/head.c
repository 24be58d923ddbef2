#include "trace/ftr/head.h"

#include "trace/ftr/block.h"

/* Stored with the contents. Each of the first three adds a field after the source. */
enum {
    STRIPPED = 16,
    WEIGHTED = 32,
    TIME_SAMPLE = 64,
    DOUBTFUL = 128,
    OTHER_PILOT = 256,
    ALL_FLAGS = 496
};

/* A file has version 2 only if it needs to, so that the others open in every release. */
enum { OF_VERSION_2 = FM_HAS_CONTEXT | FM_HAS_REGIONS | FM_HAS_WARMUPS | FM_HAS_VICTIMS };

static size_t table_bytes(const fm_sample *sample)
{
    return fm_is_sampled(sample) ? ((1U << sample->class_bits) + 7) / 8 : 0;
}

static void put_text(fm_bytes *out, const char *text)
{
    fm_bytes_put(out, 2, strlen(text));
    fm_bytes_append(out, text, strlen(text));
}

static bool get_text(fm_bytes *in, char *text, size_t size)
{
    size_t length = fm_bytes_get(in, 2);
    const uint8_t *bytes = fm_bytes_take(in, length);
    if (!bytes || length >= size)
        return false;
    memcpy(text, bytes, length);
    return true;
}

static void encode_recipe(fm_bytes *out, const fm_recipe *recipe)
{
    fm_bytes_put(out, 8, recipe->seed);
    fm_bytes_put(out, 8, recipe->turn);
    fm_bytes_put(out, 4, recipe->environment);
    put_text(out, recipe->release);
    put_text(out, recipe->qemu);
    put_text(out, recipe->kernel);
    put_text(out, recipe->directory);
    put_text(out, recipe->command);
}

static bool decode_recipe(fm_bytes *in, fm_recipe *recipe)
{
    recipe->seed = fm_bytes_get(in, 8);
    recipe->turn = fm_bytes_get(in, 8);
    recipe->environment = (uint32_t)fm_bytes_get(in, 4);
    return get_text(in, recipe->release, sizeof recipe->release) &&
           get_text(in, recipe->qemu, sizeof recipe->qemu) &&
           get_text(in, recipe->kernel, sizeof recipe->kernel) &&
           get_text(in, recipe->directory, sizeof recipe->directory) &&
           get_text(in, recipe->command, sizeof recipe->command);
}

void fm_ftr_encode_head(fm_bytes *out, const fm_header *header)
{
    fm_bytes_put(out, 2, header->contents & OF_VERSION_2 ? 2 : 1);
    const fm_sample *sample = &header->sample;
    fm_bytes_put(out, 2,
                 header->contents | (fm_is_stripped(sample) ? STRIPPED : 0) |
                     (sample->weighted ? WEIGHTED : 0) | (header->interval ? TIME_SAMPLE : 0) |
                     (sample->doubtful ? DOUBTFUL : 0) | (sample->other_pilot ? OTHER_PILOT : 0));
    fm_bytes_put(out, 2, header->cpu_count);
    fm_bytes_put(out, 1, header->address_space);
    fm_bytes_put(out, 1, header->halt);
    fm_bytes_put(out, 8, header->buffer_records);
    fm_bytes_put(out, 8, header->counter_window);
    fm_bytes_put(out, 8, header->private_cache.size);
    fm_bytes_put(out, 4, header->private_cache.line_size);
    fm_bytes_put(out, 4, header->private_cache.ways);
    fm_bytes_put(out, 8, header->time_unit);
    fm_bytes_put(out, 8, header->identifier);
    fm_bytes_put(out, 4, header->part);
    fm_bytes_put(out, 1, header->sample.low_bit);
    fm_bytes_put(out, 1, header->sample.class_bits);
    fm_bytes_put(out, 2, strlen(header->source));
    fm_bytes_append(out, header->sample.table, table_bytes(&header->sample));
    fm_bytes_append(out, header->source, strlen(header->source));
    if (fm_is_stripped(sample)) {
        fm_bytes_put(out, 1, sample->strip.size_bits);
        fm_bytes_put(out, 2, sample->strip.lines);
    }
    for (size_t i = 0; sample->weighted && i < 1U << sample->class_bits; i++)
        fm_bytes_put(out, 2, sample->chances[i]);
    if (header->interval)
        fm_bytes_put(out, 8, header->interval);
    if (header->recipe.command[0] || sample->draws > 1)
        encode_recipe(out, &header->recipe);
    if (sample->draws > 1)
        fm_bytes_put(out, 2, sample->draws);
}

static bool decode_filters(fm_bytes *in, unsigned flags, fm_header *header)
{
    fm_sample *sample = &header->sample;
    sample->weighted = flags & WEIGHTED;
    sample->doubtful = flags & DOUBTFUL;
    sample->other_pilot = flags & OTHER_PILOT;
    if (flags & STRIPPED) {
        sample->strip.size_bits = (uint8_t)fm_bytes_get(in, 1);
        sample->strip.lines = (uint16_t)fm_bytes_get(in, 2);
    }
    bool valid = sample->strip.size_bits <= FM_STRIP_SIZE_BITS_MAX;
    for (size_t i = 0; sample->weighted && i < 1U << sample->class_bits; i++) {
        sample->chances[i] = (uint16_t)fm_bytes_get(in, 2);
        valid &= sample->chances[i] > 0;
    }
    if (flags & TIME_SAMPLE)
        header->interval = fm_bytes_get(in, 8);
    return valid && !in->overrun;
}

static bool is_valid(const fm_header *header, unsigned version)
{
    const fm_sample *sample = &header->sample;
    unsigned of_version_1 = header->contents & ~(version == 1 ? 0U : OF_VERSION_2);
    return of_version_1 < 2 * FM_HAS_INSTRUCTIONS && header->cpu_count <= FM_CPUS_MAX &&
           header->address_space <= FM_SPACE_VIRTUAL && header->halt <= FM_HALT_NONE &&
           sample->class_bits <= FM_CLASS_BITS_MAX &&
           sample->low_bit + sample->class_bits <= FM_CLASS_HIGH_BIT_MAX + 1 &&
           (!fm_is_sampled(sample) || sample->low_bit >= FM_CLASS_LOW_BIT_MIN);
}

bool fm_ftr_decode_head(fm_bytes in, fm_header *header, fm_error *error)
{
    unsigned version = (unsigned)fm_bytes_get(&in, 2);
    if (version < 1 || version > FM_FTR_VERSION)
        return fm_fail(error,
                       "the file has format version %u, but this Fermata reads up to %d; "
                       "use a newer one",
                       version, FM_FTR_VERSION);
    unsigned flags = (unsigned)fm_bytes_get(&in, 2);
    header->contents = flags & ~(unsigned)ALL_FLAGS;
    header->cpu_count = (unsigned)fm_bytes_get(&in, 2);
    header->address_space = (fm_address_space)fm_bytes_get(&in, 1);
    header->halt = (fm_halt_mode)fm_bytes_get(&in, 1);
    header->buffer_records = fm_bytes_get(&in, 8);
    header->counter_window = fm_bytes_get(&in, 8);
    header->private_cache.size = fm_bytes_get(&in, 8);
    header->private_cache.line_size = (uint32_t)fm_bytes_get(&in, 4);
    header->private_cache.ways = (uint32_t)fm_bytes_get(&in, 4);
    header->time_unit = fm_bytes_get(&in, 8);
    header->identifier = fm_bytes_get(&in, 8);
    header->part = (uint32_t)fm_bytes_get(&in, 4);
    header->sample.low_bit = (uint8_t)fm_bytes_get(&in, 1);
    header->sample.class_bits = (uint8_t)fm_bytes_get(&in, 1);
    size_t source_length = fm_bytes_get(&in, 2);
    if (!is_valid(header, version) || source_length >= sizeof header->source)
        return fm_fail(error, "the header has a value out of range");
    const uint8_t *table = fm_bytes_take(&in, table_bytes(&header->sample));
    const uint8_t *source = fm_bytes_take(&in, source_length);
    if (!table || !source)
        return fm_fail(error, "the header is too short");
    memcpy(header->sample.table, table, table_bytes(&header->sample));
    memcpy(header->source, source, source_length);
    if (!decode_filters(&in, flags, header))
        return fm_fail(error, "the header's filters are malformed");
    if (fm_bytes_left(&in) > 0 && !decode_recipe(&in, &header->recipe))
        return fm_fail(error, "the header's recipe is malformed");
    header->sample.draws = fm_bytes_left(&in) >= 2 ? (uint16_t)fm_bytes_get(&in, 2) : 0;
    return true;
}
