/* The framing of 9P, and the table of its requests. */
#include <stdlib.h>

#include "capture/qemu/probe/files/request.h"
#include "common/memory.h"

enum { HEADER_BYTES = 7, ERROR_REPLY = 7, VERSION = 100, ATTACH = 104 };

static int agree_on_version(fm_request *request)
{
    uint64_t most = fm_bytes_get(&request->in, 4);
    fm_bytes_put(&request->out, 4, FM_MIN(most, FM_FILE_MESSAGE_MAX));
    fm_reply_string(request, "9P2000.L");
    return 0;
}

/* By the type of the request; its reply has the next. */
static fm_operation *const OPERATIONS[UINT8_MAX + 1] = {
    [8] = fm_9p_describe_file_system,
    [12] = fm_9p_open,
    [14] = fm_9p_create,
    [16] = fm_9p_make_symlink,
    [18] = fm_9p_make_node,
    [22] = fm_9p_read_symlink,
    [24] = fm_9p_get_attributes,
    [26] = fm_9p_set_attributes,
    [30] = fm_9p_get_extended,
    [32] = fm_9p_set_extended,
    [40] = fm_9p_list,
    [50] = fm_9p_sync,
    [52] = fm_9p_lock,
    [54] = fm_9p_test_lock,
    [70] = fm_9p_link,
    [72] = fm_9p_make_folder,
    [74] = fm_9p_rename,
    [76] = fm_9p_unlink,
    [VERSION] = agree_on_version,
    [ATTACH] = fm_9p_attach,
    [110] = fm_9p_walk,
    [116] = fm_9p_read,
    [118] = fm_9p_write,
    [120] = fm_9p_clunk,
};

fm_file_server *fm_file_server_new(const char *root, bool repeatable, fm_error *error)
{
    fm_file_server *server = fm_allocate(1, sizeof *server, error);
    if (server)
        *server = (fm_file_server){.root = root, .view.repeatable = repeatable};
    return server;
}

static int operate(fm_request *request, unsigned type)
{
    if (!OPERATIONS[type])
        return EOPNOTSUPP;
    if (type != VERSION && type != ATTACH && !(request->handle = fm_request_handle(request)))
        return EBADF;
    int failure = OPERATIONS[type](request);
    return !failure && (request->in.overrun || request->out.overrun) ? EPROTO : failure;
}

size_t fm_file_server_answer(fm_file_server *server, const uint8_t *request, size_t length,
                             int64_t date, uint8_t reply[FM_FILE_MESSAGE_MAX])
{
    fm_bytes body = fm_bytes_over(reply + HEADER_BYTES, FM_FILE_MESSAGE_MAX - HEADER_BYTES);
    fm_request self = {server, fm_bytes_over(request, length), body, .date = date};
    fm_bytes_take(&self.in, 4);
    unsigned type = (unsigned)fm_bytes_get(&self.in, 1);
    uint64_t tag = fm_bytes_get(&self.in, 2);
    int failure = operate(&self, type);
    if (failure) {
        self.out = body;
        fm_bytes_put(&self.out, 4, (uint64_t)failure);
    }
    size_t size = FM_FILE_MESSAGE_MAX - fm_bytes_left(&self.out);
    uint64_t reply_type = failure ? ERROR_REPLY : type + 1;
    fm_bytes header = fm_bytes_over(reply, HEADER_BYTES);
    /* Four bytes of size, one of type and two of tag. */
    fm_bytes_put(&header, HEADER_BYTES, size | reply_type << 32 | tag << 40);
    return size;
}
