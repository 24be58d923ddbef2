/* Turns one colour's lines into symbols. */
#include "trace/ftr/colours/symbols.h"

typedef struct {
    size_t steps, named, pages;
    size_t of_class[FM_PAGE_CLASSES];
} list_lengths;

/* A page as it is listed: its number above the colour, and below that its CPU. */
static uint64_t listed_page(uint64_t line)
{
    return (line & fm_mask(FM_LINE_CPU_BIT)) >> FM_PAGE_NUMBER_BIT << 8 | line >> FM_LINE_CPU_BIT;
}

/* Leaves the lines that name a page in `renamed`, and returns their number. What a line needs
 * cannot be predicted, so it is put in every list, and only counted in some. */
static size_t choose_symbols(fm_symbol_encoder *restrict self, const uint64_t *restrict lines,
                             size_t first, size_t end, unsigned line_bits, list_lengths *lengths,
                             uint64_t last_pages[FM_PAGE_CLASSES], uint64_t *restrict renamed)
{
    const uint64_t in_page = fm_mask(FM_COLOUR_LOW_BIT - line_bits);
    uint64_t previous = first ? lines[first - 1] >> line_bits : 0;
    size_t steps = lengths->steps;
    size_t count = 0;
    for (size_t i = first; i < end; i++) {
        unsigned role = lines[i] % FM_ROLES;
        uint64_t page = lines[i] >> FM_COLOUR_LOW_BIT;
        uint64_t step = ((lines[i] >> line_bits) - previous) & in_page;
        unsigned how = (unsigned)FM_MIN(step, FM_STEP_LISTED - 1);
        how += (step > FM_STEP_UP) & (step != in_page);
        bool is_new = page != last_pages[FM_PAGE_CLASS(role)];
        self->symbols[i] =
            (uint8_t)(role | how << FM_SYMBOL_STEP_BIT | (unsigned)is_new * FM_SYMBOL_NEW_PAGE);
        self->steps[steps] = (uint8_t)step;
        steps += how == FM_STEP_LISTED;
        renamed[count] = lines[i];
        count += is_new;
        last_pages[FM_PAGE_CLASS(role)] = page;
        previous = lines[i] >> line_bits;
    }
    lengths->steps = steps;
    return count;
}

/* Pages take their places as they first appear. */
static bool name_pages(fm_symbol_encoder *self, const uint64_t *lines, size_t count,
                       list_lengths *lengths)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t *place = fm_map_at(&self->places, lines[i] >> FM_COLOUR_LOW_BIT);
        if (!*place) {
            if (lengths->pages == FM_PAGES_MAX || self->places.failed)
                return false;
            self->pages[lengths->pages] = listed_page(lines[i]);
            self->uses[lengths->pages] = 0;
            *place = ++lengths->pages;
        }
        self->uses[*place - 1]++;
        self->classes[lengths->named] = FM_PAGE_CLASS(lines[i] % FM_ROLES);
        lengths->of_class[self->classes[lengths->named]]++;
        self->named[lengths->named++] = (uint16_t)(*place - 1);
    }
    return true;
}

/* Puts the pages that are named most first, so that few ranks need a second byte. Afterwards `uses`
 * has each page's rank. */
static void rank_pages(fm_symbol_encoder *self, size_t count)
{
    enum { USES_MAX = 255 };
    uint32_t starts[USES_MAX + 2] = {0};
    for (size_t i = 0; i < count; i++) {
        self->uses[i] = USES_MAX - FM_MIN(self->uses[i], USES_MAX);
        starts[self->uses[i] + 1]++;
    }
    for (size_t i = 0; i < USES_MAX; i++)
        starts[i + 1] += starts[i];
    for (size_t i = 0; i < count; i++) {
        self->uses[i] = starts[self->uses[i]]++;
        self->ranked[self->uses[i]] = self->pages[i];
    }
}

static void list_ranks(fm_symbol_encoder *self, const list_lengths *lengths)
{
    size_t ends[FM_PAGE_CLASSES] = {0};
    for (size_t i = 1; i < FM_PAGE_CLASSES; i++)
        ends[i] = ends[i - 1] + lengths->of_class[i - 1];
    for (size_t i = 0; i < lengths->named; i++)
        self->ranks[ends[self->classes[i]]++] = (uint16_t)self->uses[self->named[i]];
}

bool fm_encode_symbols(fm_symbol_encoder *self, fm_body *out, const uint64_t *lines, size_t count,
                       unsigned line_bits)
{
    list_lengths lengths = {0};
    uint64_t last_pages[FM_PAGE_CLASSES];
    memset(last_pages, 0xff, sizeof last_pages);
    for (size_t first = 0; first < count; first += FM_SYMBOL_RUN) {
        uint64_t renamed[FM_SYMBOL_RUN];
        size_t found = choose_symbols(self, lines, first, FM_MIN(first + FM_SYMBOL_RUN, count),
                                      line_bits, &lengths, last_pages, renamed);
        if (!name_pages(self, renamed, found, &lengths))
            return false;
    }
    rank_pages(self, lengths.pages);
    list_ranks(self, &lengths);
    fm_bytes_put(&out->bytes, 4, lengths.pages);
    fm_bytes_put(&out->bytes, 4, lengths.steps);
    for (size_t i = 0; i < FM_PAGE_CLASSES; i++)
        fm_bytes_put(&out->bytes, 4, lengths.of_class[i]);
    fm_planes_put(out, self->ranked, lengths.pages);
    fm_planes_put_short(out, self->ranks, lengths.named);
    fm_plane_put(out, self->steps, lengths.steps);
    fm_plane_put(out, self->symbols, count);
    return true;
}
