#include "trace/io/zstandard.h"

#include <zstd_errors.h>

bool fm_zstandard_has_magic(const uint8_t *bytes, size_t length)
{
    return length >= 4 && memcmp(bytes, "\x28\xb5\x2f\xfd", 4) == 0;
}

bool fm_zstandard_unpack(fm_zstandard *self, fm_bytes *in, fm_bytes *out, fm_error *error)
{
    ZSTD_inBuffer from = {in->at, fm_bytes_left(in), 0};
    ZSTD_outBuffer to = {out->at, fm_bytes_left(out), 0};
    if (from.size == 0 && !self->in_frame)
        return true;
    if (!self->context && (self->context = ZSTD_createDCtx()))
        ZSTD_DCtx_setParameter(self->context, ZSTD_d_windowLogMax,
                               ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    size_t status = self->context ? ZSTD_decompressStream(self->context, &to, &from) : 0;
    if (!self->context || ZSTD_getErrorCode(status) == ZSTD_error_memory_allocation)
        return fm_fail(error, "there is no memory for its Zstandard window");
    if (ZSTD_isError(status))
        return fm_fail(error, "%s", ZSTD_getErrorName(status));
    in->at += from.pos;
    out->at += to.pos;
    self->in_frame = status != 0;
    return from.size > 0 || to.pos > 0 || !self->in_frame ||
           fm_fail(error, "the Zstandard data ends early");
}

void fm_zstandard_release(fm_zstandard *self)
{
    ZSTD_freeDCtx(self->context);
}
