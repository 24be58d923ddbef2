#include "trace/digest.h"

#include <libdeflate.h>
#include <stdio.h>
#include <zlib.h>

void fm_digest_add(fm_digest *digest, const fm_batch *batch)
{
    size_t count = batch->count;
    digest->records += count;
    digest->addresses =
        libdeflate_crc32(digest->addresses, batch->addresses, count * sizeof *batch->addresses);
    digest->sizes = libdeflate_crc32(digest->sizes, batch->sizes, count * sizeof *batch->sizes);
    digest->kinds = libdeflate_crc32(digest->kinds, batch->kinds, count);
    digest->cpus = libdeflate_crc32(digest->cpus, batch->cpus, count);
}

static uint32_t join(uint32_t checksum, uint32_t more, uint64_t bytes)
{
    return (uint32_t)crc32_combine(checksum, more, (z_off_t)bytes);
}

void fm_digest_join(fm_digest *digest, const fm_digest *more)
{
    uint64_t count = more->records;
    digest->records += count;
    digest->addresses = join(digest->addresses, more->addresses, count * sizeof(uint64_t));
    digest->sizes = join(digest->sizes, more->sizes, count * sizeof(uint16_t));
    digest->kinds = join(digest->kinds, more->kinds, count);
    digest->cpus = join(digest->cpus, more->cpus, count);
}

fm_digest_words fm_digest_text(const fm_digest *digest)
{
    fm_digest_words words;
    snprintf(words.text, sizeof words.text, "%08x%08x%08x%08x", digest->addresses, digest->sizes,
             digest->kinds, digest->cpus);
    return words;
}
