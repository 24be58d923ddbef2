#include "sim/cache/plain.h"

#include <stdlib.h>

#include "common/memory.h"
#include "filter/class_table.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

/* Requests made ready at a time, and how many of them ahead a set is prefetched. */
enum { RUN = 512, AHEAD = 16 };

typedef struct {
    fm_cache *cache;
    size_t count;
    fm_request requests[RUN];
    uint16_t sizes[RUN];
} run;

static bool is_plain(const fm_cache *cache)
{
    const fm_cache_setup *setup = &cache->setup;
    return !setup->write_through && !setup->allocation && !setup->inclusion &&
           !setup->finds_causes && !setup->prefetcher.plugin && !setup->block_size &&
           !setup->prefetch && !setup->as_dinero && !cache->below.take && !cache->by_cpu &&
           !cache->shard.count && setup->geometry.ways <= FM_SEARCHED_WAYS_MAX;
}

bool fm_cache_start_plainly(fm_cache *cache, fm_error *error)
{
    _Static_assert(FM_SEARCHED_WAYS_MAX <= 32, "a set's dirty bits need a wider word");
    return !is_plain(cache) || (cache->dirty_ways = fm_allocate(cache->tag_store.sets,
                                                                sizeof *cache->dirty_ways, error));
}

static void stop_plainly(fm_cache *cache)
{
    const fm_tag_store *store = &cache->tag_store;
    for (size_t frame = 0; frame < store->sets * store->ways; frame++)
        if (store->tags[frame])
            cache->lines[frame] = (fm_line_state){
                .valid = 1,
                .dirty = cache->dirty_ways[frame / store->ways] >> frame % store->ways & 1,
                .used = 1};
    free(cache->dirty_ways);
    cache->dirty_ways = NULL;
}

/* Which way hits cannot be predicted, so all are looked at, without a branch. Gives `ways` for a
 * miss. */
#ifdef __x86_64__
FM_AVX512 static inline unsigned find_way_avx512(const uint64_t *tags, unsigned ways, uint64_t tag)
{
    const uint64_t all = fm_mask(ways);
    uint64_t hits = all + 1;
    for (unsigned way = 0; way < ways; way += 8) {
        __m512i eight = _mm512_maskz_loadu_epi64((__mmask8)(all >> way), tags + way);
        hits |= (uint64_t)_mm512_cmpeq_epi64_mask(eight, _mm512_set1_epi64((long long)tag)) << way;
    }
    return (unsigned)__builtin_ctzll(hits);
}
#endif

static inline unsigned find_way(const uint64_t *tags, unsigned ways, uint64_t tag, fm_isa isa)
{
#ifdef __x86_64__
    if (isa == FM_ISA_AVX512)
        return find_way_avx512(tags, ways, tag);
#endif
    (void)isa;
    uint64_t before = ways;
    for (uint64_t way = 0; way < ways; way++)
        before -= (ways - way) & -(uint64_t)(tags[way] == tag);
    return (unsigned)before;
}

static inline void count_miss(fm_cache *cache, const fm_request *request, bool fetches)
{
    fm_kind_counts *counts = &cache->counts.kinds[0][request->kind];
    counts->misses++;
    counts->line_misses++;
    cache->counts.bytes_in += (uint64_t)fetches << cache->line_bits;
    if (cache->misses_by_value)
        cache->misses_by_value[fm_class_of(request->line << cache->line_bits, cache->field.low_bit,
                                           cache->field.bits)]++;
}

static inline void count_writebacks(fm_cache *cache, uint64_t lines)
{
    cache->counts.writebacks += lines;
    cache->counts.bytes_out += lines << cache->line_bits;
}

static inline bool brings_whole_line(const fm_cache *cache, const fm_request *request,
                                     uint16_t size)
{
    return (request->kind == FM_WRITEBACK) & (size == cache->setup.geometry.line_size);
}

static inline bool writes(const fm_request *request)
{
    return FM_WRITING_KINDS >> request->kind & 1;
}

static inline void refer_optimum(fm_cache *cache, const fm_request *request, uint16_t size)
{
    bool dirtied;
    if (!fm_optimum_refer(&cache->optimum, request->set, request->line, writes(request), &dirtied))
        count_miss(cache, request, !brings_whole_line(cache, request, size));
    cache->counts.dirtied += dirtied;
    count_writebacks(cache, dirtied);
}

static inline void miss(fm_cache *cache, const fm_request *request, uint16_t size)
{
    uint64_t victim;
    size_t frame = cache->plugins
                       ? fm_plugins_fill(cache->plugins, &cache->tag_store, request, &victim)
                       : fm_tag_store_fill(&cache->tag_store, request->set, request->line, &victim);
    if (frame == FM_NO_FRAME) {
        count_miss(cache, request, !writes(request));
        cache->counts.bypasses++;
        cache->counts.writebacks += request->kind == FM_WRITEBACK;
        cache->counts.bytes_out += writes(request) ? size : 0;
        return;
    }
    count_miss(cache, request, !brings_whole_line(cache, request, size));
    unsigned way = (unsigned)(frame - request->set * cache->tag_store.ways);
    uint32_t *dirty = &cache->dirty_ways[request->set];
    count_writebacks(cache, *dirty >> way & 1);
    cache->counts.dirtied += writes(request);
    *dirty = (*dirty & ~(1U << way)) | (uint32_t)writes(request) << way;
}

static inline void refer(fm_cache *cache, const fm_request *request, uint16_t size, fm_isa isa)
{
    fm_tag_store *store = &cache->tag_store;
    size_t first = request->set * store->ways;
    unsigned way = find_way(store->tags + first, store->ways, request->line + 1, isa);
    if (way == store->ways) {
        miss(cache, request, size);
        return;
    }
    uint32_t written = (uint32_t)writes(request) << way;
    cache->counts.dirtied += (written & ~cache->dirty_ways[request->set]) != 0;
    cache->dirty_ways[request->set] |= written;
    if (!cache->plugins)
        fm_tag_store_hit(store, request->set, first + way);
    else if (cache->plugins->policy->hit)
        cache->plugins->policy->hit(cache->plugins->of_policy.state, request, way);
}

static inline void expect(const fm_cache *cache, const fm_request *request)
{
    const fm_tag_store *store = &cache->tag_store;
    if (cache->optimum.times) {
        fm_optimum_expect(&cache->optimum, request->set, request->line);
        return;
    }
    fm_prefetch_bytes(&store->tags[request->set * store->ways], store->ways * sizeof *store->tags);
    fm_prefetch_bytes(&store->words[request->set * store->set_words],
                      store->set_words * sizeof *store->words);
    __builtin_prefetch(&cache->dirty_ways[request->set], 1);
    if (cache->plugins && cache->plugins->policy->expect)
        cache->plugins->policy->expect(cache->plugins->of_policy.state, request->set);
}

static inline void take_run(const run *work, fm_isa isa)
{
    fm_cache *cache = work->cache;
    for (size_t i = 0; i < FM_MIN(work->count, AHEAD); i++)
        expect(cache, &work->requests[i]);
    for (size_t i = 0; i < work->count; i++) {
        if (i + AHEAD < work->count)
            expect(cache, &work->requests[i + AHEAD]);
        cache->counts.kinds[0][work->requests[i].kind].references++;
        if (cache->optimum.times)
            refer_optimum(cache, &work->requests[i], work->sizes[i]);
        else
            refer(cache, &work->requests[i], work->sizes[i], isa);
    }
}

FM_DEFINE_VERSIONS(take_run, const run *)

/* Puts a request for the record's first line at the end of the run, without counting it. */
static inline void put_request(run *restrict work, size_t count, fm_record record, uint64_t pc)
{
    const fm_cache *cache = work->cache;
    uint32_t cpus = cache->plugins ? cache->plugins->shape.cpus : FM_CPUS_MAX;
    uint64_t line = record.address >> cache->line_bits;
    work->requests[count] =
        (fm_request){line,
                     fm_tag_store_set(&cache->tag_store, line),
                     pc & -(uint64_t)(record.kind != FM_WRITEBACK),
                     __builtin_expect(record.cpu < cpus, true) ? record.cpu : record.cpu % cpus,
                     record.kind,
                     false};
    work->sizes[count] = record.size;
}

static void finish_run(run *work, fm_isa isa)
{
    static void (*const TAKE_RUN[])(const run *) = FM_VERSIONS(take_run);
    TAKE_RUN[isa](work);
    work->count = 0;
}

__attribute__((noinline)) static void add_lines(run *work, fm_record record, uint64_t pc,
                                                fm_isa isa)
{
    fm_cache *cache = work->cache;
    for (uint64_t last = fm_last_byte(record.address, record.size);;
         cache->counts.further_lines++) {
        uint64_t end = FM_MIN(last, record.address | fm_mask(cache->line_bits));
        record.size = (uint16_t)(end - record.address + 1);
        put_request(work, work->count++, record, pc);
        if (work->count == RUN)
            finish_run(work, isa);
        if (end == last)
            return;
        record.address = end + 1;
    }
}

size_t fm_cache_take_plainly(fm_cache *cache, const fm_batch *batch, size_t first, size_t end,
                             unsigned kinds, fm_isa isa)
{
    const uint64_t *pcs = cache->plugins ? batch->pcs : NULL;
    const uint32_t line_size = cache->setup.geometry.line_size;
    run work;
    work.cache = cache;
    work.count = 0;
    for (; first < end && !fm_kind_is_control(batch->kinds[first]); first++) {
        fm_record record = fm_batch_record(batch, first);
        bool is_wanted = kinds >> record.kind & 1;
        if (is_wanted & (record.size - 1U >= line_size - (record.address & (line_size - 1)))) {
            add_lines(&work, record, pcs ? pcs[first] : 0, isa);
            continue;
        }
        put_request(&work, work.count, record, pcs ? pcs[first] : 0);
        if ((work.count += is_wanted) == RUN)
            finish_run(&work, isa);
    }
    finish_run(&work, isa);
    if (first < end)
        stop_plainly(cache);
    return first;
}
