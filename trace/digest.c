#include "trace/digest.h"

#include <libdeflate.h>
#include <stdio.h>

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

fm_digest_words fm_digest_text(const fm_digest *digest)
{
    fm_digest_words words;
    snprintf(words.text, sizeof words.text, "%08x%08x%08x%08x", digest->addresses, digest->sizes,
             digest->kinds, digest->cpus);
    return words;
}
