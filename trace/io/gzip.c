#include "trace/io/gzip.h"

#include "common/memory.h"

/* zlib's way of saying: the largest window, in a gzip wrapper. */
enum { GZIP_WINDOW = 16 + MAX_WBITS };

bool fm_gzip_has_magic(const uint8_t *bytes, size_t length)
{
    return length >= FM_GZIP_MAGIC_BYTES && memcmp(bytes, "\x1f\x8b\x08", FM_GZIP_MAGIC_BYTES) == 0;
}

bool fm_gzip_unpack(fm_gzip *gzip, fm_bytes *in, fm_bytes *out, fm_error *error)
{
    z_stream *stream = &gzip->stream;
    if (fm_bytes_left(in) == 0)
        return !gzip->in_member || fm_fail(error, "the gzip data ends early");
    /* Members may be joined, and a tape's block may be filled up with zeros. */
    while (!gzip->in_member && fm_bytes_left(in) > 0 && *in->at == 0)
        in->at++;
    if (fm_bytes_left(in) == 0)
        return true;
    if (!gzip->in_member &&
        (gzip->started ? inflateReset(stream) : inflateInit2(stream, GZIP_WINDOW)) != Z_OK)
        return fm_fail_memory(error, "unpacking gzip");
    gzip->started = true;
    stream->next_in = in->at;
    stream->avail_in = (uInt)fm_bytes_left(in);
    stream->next_out = out->at;
    stream->avail_out = (uInt)fm_bytes_left(out);
    int status = inflate(stream, Z_NO_FLUSH);
    in->at = stream->next_in;
    out->at = stream->next_out;
    gzip->in_member = status != Z_STREAM_END;
    return status == Z_OK || status == Z_STREAM_END ||
           fm_fail(error, "%s", stream->msg ? stream->msg : zError(status));
}

void fm_gzip_release(fm_gzip *gzip)
{
    if (gzip->started)
        inflateEnd(&gzip->stream);
}
