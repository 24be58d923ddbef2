#include "sim/cluster/part.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "trace/parse/json.h"

/* The two versions differ only in which sets each shard has. */
enum { FIRST_VERSION = 1, VERSION = 2 };

/* 4,096 parts of this many references still add up to a JSON integer. */
#define COUNT_MAX (INT64_MAX / FM_SHARDS_MAX)

typedef struct {
    const char *key;
    size_t offset;
} field;

#define TRACE(name) .key = #name, offsetof(fm_trace_evidence, name)
#define COUNT(name) .key = #name, offsetof(fm_cache_totals, name)

static const field TRACE_FIELDS[] = {
    {TRACE(classes)},     {TRACE(kept_classes)},  {TRACE(sampled)},
    {TRACE(stripped)},    {TRACE(weighted)},      {TRACE(doubtful)},
    {TRACE(other_pilot)}, {TRACE(covers_page)},   {TRACE(warm)},
    {TRACE(gaps)},        {TRACE(references)},    {TRACE(chosen)},
    {TRACE(stored)},      {TRACE(stored_chosen)}, {TRACE(pieces)},
    {TRACE(kept_pieces)}, {TRACE(hidden)},        {TRACE(hidden_beyond_kept)},
};
static const field COUNT_FIELDS[] = {
    {COUNT(references)}, {COUNT(misses)}, {COUNT(writebacks)}, {COUNT(dirty_at_end)}};

/* A part has these only if they are known. */
static const field DEMAND_FIELDS[] = {{COUNT(demand_references)}, {COUNT(demand_misses)}};

static void write_fields(json_t *object, const field *fields, size_t count, const void *structure)
{
    for (const field *at = fields; at < fields + count; at++) {
        json_int_t value;
        memcpy(&value, (const char *)structure + at->offset, sizeof value);
        json_object_set_new(object, at->key, json_integer(value));
    }
}

static json_t *list_of(const uint64_t *counts, size_t length)
{
    json_t *list = json_array();
    for (size_t i = 0; i < length; i++)
        json_array_append_new(list, json_integer((json_int_t)counts[i]));
    return list;
}

static json_t *trace_data(const fm_trace_evidence *trace, const fm_digest *digest, bool cut)
{
    json_t *data =
        json_pack("{s:I, s:o, s:o}", "records", (json_int_t)digest->records, "fingerprint",
                  json_sprintf("%08x%08x%08x", digest->addresses, digest->sizes, digest->kinds),
                  "chances", list_of(trace->chances, trace->weighted ? trace->kept_classes : 0));
    if (trace->draws > 1)
        json_object_set_new(data, "draws", json_integer((json_int_t)trace->draws));
    if (trace->instructions)
        json_object_set_new(data, "instructions", json_integer((json_int_t)trace->instructions));
    if (cut)
        json_object_set_new(data, "cut", json_true());
    write_fields(data, TRACE_FIELDS, FM_COUNT(TRACE_FIELDS), trace);
    return data;
}

void fm_part_complete(json_t *data, const fm_shared *shared, const fm_shared_options *options,
                      const fm_digest *digest, bool cut, const char *sample)
{
    const fm_sweep_options *sweep = &options->sweep;
    for (size_t i = 0; i < fm_spec_count(sweep); i++) {
        fm_cache_evidence cache;
        fm_shared_cache_evidence(shared, i, &cache);
        json_t *result = json_array_get(json_object_get(data, "results"), i);
        json_object_set_new(result, "unit_misses", list_of(cache.group_misses, cache.group_count));
        if (!cache.counts.demand_unknown)
            write_fields(result, DEMAND_FIELDS, FM_COUNT(DEMAND_FIELDS), &cache.counts);
    }
    /* The confidence is text, so that it keeps every digit. */
    json_object_set_new(
        data, "shard",
        json_pack("{s:i, s:i, s:i, s:{s:i, s:I, s:b, s:i, s:I, s:o}, s:s, s:o}", "version", VERSION,
                  "index", sweep->shard.index, "count", sweep->shard.count, "options", "kinds",
                  sweep->kinds, "seed", (json_int_t)sweep->seed, "write_through",
                  options->hierarchy.shared.write_through, "allocation",
                  options->hierarchy.shared.allocation, "warmup", (json_int_t)options->warmup,
                  "confidence", json_sprintf("%.17g", options->confidence), "sample", sample,
                  "trace", trace_data(fm_shared_trace_evidence(shared), digest, cut)));
}

static bool read_count(const json_t *value, const char *key, uint64_t *count, fm_error *error)
{
    *count = (uint64_t)json_integer_value(value);
    return (json_is_integer(value) && *count <= COUNT_MAX) ||
           fm_fail(error, "'%s' is missing or is not a count", key);
}

static bool read_fields(const json_t *object, const field *fields, size_t count, void *structure,
                        fm_error *error)
{
    for (const field *at = fields; at < fields + count; at++)
        if (!read_count(json_object_get(object, at->key), at->key,
                        (uint64_t *)((char *)structure + at->offset), error))
            return false;
    return true;
}

static bool read_list(const json_t *object, const char *key, uint64_t counts[FM_CLASSES_MAX],
                      size_t *length, fm_error *error)
{
    const json_t *list = json_object_get(object, key);
    *length = json_array_size(list);
    if (!json_is_array(list) || *length > FM_CLASSES_MAX)
        return fm_fail(error, "'%s' is missing or is not a list of counts", key);
    for (size_t i = 0; i < *length; i++)
        if (!read_count(json_array_get(list, i), key, &counts[i], error))
            return false;
    return true;
}

bool fm_part_cache(const fm_part *part, size_t index, fm_cache_evidence *cache, fm_error *error)
{
    json_t *result = json_array_get(json_object_get(part->data, "results"), index);
    json_int_t size;
    json_int_t line;
    json_int_t ways;
    const char *policy;
    json_error_t cause;
    if (json_unpack_ex(result, &cause, 0, "{s:I, s:I, s:I, s:s}", "size", &size, "line", &line,
                       "ways", &ways, "policy", &policy) != 0)
        return fm_fail(error, "%s", cause.text);
    cache->counts = (fm_cache_totals){0};
    cache->counts.demand_unknown = !read_fields(result, DEMAND_FIELDS, FM_COUNT(DEMAND_FIELDS),
                                                &cache->counts, &(fm_error){""});
    cache->cache.policy = fm_policy_named(policy, strlen(policy), error);
    return cache->cache.policy &&
           fm_geometry_make_any(&cache->cache.geometry, (uint64_t)size, (uint64_t)line,
                                (uint64_t)ways, error) &&
           read_fields(result, COUNT_FIELDS, FM_COUNT(COUNT_FIELDS), &cache->counts, error) &&
           (cache->counts.misses <= cache->counts.references ||
            fm_fail(error, "it has more misses than references")) &&
           read_list(result, "unit_misses", cache->group_misses, &cache->group_count, error);
}

static bool read_shard(fm_part *part, fm_error *error)
{
    json_t *shard = json_object_get(part->data, "shard");
    if (!shard)
        return fm_fail(error, "this is not a part; make those with 'sim --shard I/N --json'");
    json_int_t version = json_integer_value(json_object_get(shard, "version"));
    if (version < FIRST_VERSION || version > VERSION)
        return fm_fail(error, "this part is from another version of Fermata; make it again");
    json_int_t index;
    json_int_t count;
    const char *confidence;
    json_t *trace;
    json_error_t cause;
    if (json_unpack_ex(shard, &cause, 0, "{s:I, s:I, s:{s:s}, s:s, s:o}", "index", &index, "count",
                       &count, "options", "confidence", &confidence, "sample", &part->sample,
                       "trace", &trace) != 0)
        return fm_fail(error, "the part is malformed: %s", cause.text);
    part->shard = (fm_shard){(uint32_t)index, (uint32_t)count};
    part->confidence = strtod(confidence, NULL);
    part->cache_count = json_array_size(json_object_get(part->data, "results"));
    if (index < 0 || index >= count || count > FM_SHARDS_MAX || part->cache_count == 0 ||
        !(part->confidence > 0 && part->confidence < 1))
        return fm_fail(error, "the part is malformed: it has no results, or a value out of range");
    part->warnings = json_object_get(shard, "warnings");
    part->cut = json_is_true(json_object_get(trace, "cut"));
    part->trace.draws = (uint64_t)json_integer_value(json_object_get(trace, "draws"));
    part->trace.instructions = (uint64_t)json_integer_value(json_object_get(trace, "instructions"));
    size_t chances;
    return (read_fields(trace, TRACE_FIELDS, FM_COUNT(TRACE_FIELDS), &part->trace, error) &&
            read_list(trace, "chances", part->trace.chances, &chances, error)) ||
           fm_fail_at(error, "the part is malformed");
}

bool fm_part_load(fm_part *part, const char *path, fm_error *error)
{
    fm_input *input = fm_input_open(path, error);
    part->data = input ? fm_json_load(input, "a part", error) : NULL;
    fm_input_close(input);
    if (!part->data)
        return false;
    if (!read_shard(part, error))
        return fm_fail_at(error, "%s", path);
    fm_cache_evidence cache;
    for (size_t i = 0; i < part->cache_count; i++)
        if (!fm_part_cache(part, i, &cache, error))
            return fm_fail_at(error, "%s: result %zu", path, i + 1);
    return true;
}

void fm_part_release(fm_part *part)
{
    json_decref(part->data);
    part->data = NULL;
}

static bool agree(const json_t *one, const json_t *other, const char *key)
{
    return json_equal(json_object_get(one, key), json_object_get(other, key));
}

static bool same_caches(const fm_part *one, const fm_part *other)
{
    bool same = one->cache_count == other->cache_count;
    for (size_t i = 0; same && i < one->cache_count; i++) {
        const json_t *ours = json_array_get(json_object_get(one->data, "results"), i);
        const json_t *theirs = json_array_get(json_object_get(other->data, "results"), i);
        same = agree(ours, theirs, "size") && agree(ours, theirs, "line") &&
               agree(ours, theirs, "ways") && agree(ours, theirs, "policy") &&
               json_array_size(json_object_get(ours, "unit_misses")) ==
                   json_array_size(json_object_get(theirs, "unit_misses"));
    }
    return same;
}

const char *fm_part_difference(const fm_part *one, const fm_part *other)
{
    const json_t *ours = json_object_get(one->data, "shard");
    const json_t *theirs = json_object_get(other->data, "shard");
    return !agree(ours, theirs, "count")     ? "the number of shards"
           : !agree(ours, theirs, "version") ? "the release of Fermata that shared out the sets"
           : !agree(ours, theirs, "options")
               ? "--kinds, --seed, --confidence, --warmup or how they write"
           : !agree(ours, theirs, "trace") || !agree(ours, theirs, "sample") ? "the trace"
           : !same_caches(one, other)                                        ? "the caches"
                                                                             : NULL;
}
