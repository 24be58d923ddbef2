// SPDX-License-Identifier: MIT OR GPL-2.0
/* A transport for 9P, trans=fermata, in which each request has its reply before it returns. */
#include <linux/module.h>
#include <linux/version.h>
#include <net/9p/9p.h>
#include <net/9p/client.h>
#include <net/9p/transport.h>

#include "guest.h"

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 19, 0)
static int create(struct p9_client *client, struct fs_context *context)
#else
static int create(struct p9_client *client, const char *device, char *options)
#endif
{
	static unsigned long mounts;

	if (mounts == FERMATA_MOUNTS)
		return -EBUSY;
	client->trans = (void *)(FERMATA_FILES + mounts++);
	client->status = Connected;
	return 0;
}

static void close(struct p9_client *client)
{
}

/* Moves pieces until one comes short, or `length` bytes have moved. Returns how many have. */
static size_t move(struct p9_client *client, bool writes, u8 *bytes, size_t length)
{
	size_t done = 0;
	long piece;

	do {
		piece = fermata_call((unsigned long)client->trans, writes, bytes + done,
				     length - done);
		done += max(piece, 0L);
	} while (piece == FERMATA_CALL_BYTES && done < length);
	return done;
}

static int request(struct p9_client *client, struct p9_req_t *message)
{
	mutex_lock(&fermata_call_lock);
	move(client, true, message->tc.sdata, message->tc.size);
	message->rc.size = move(client, false, message->rc.sdata, message->rc.capacity);
	mutex_unlock(&fermata_call_lock);
	p9_client_cb(client, message, REQ_STATUS_RCVD);
	return 0;
}

/* No request is ever under way, so there is none to take back. */
static int cancel(struct p9_client *client, struct p9_req_t *message)
{
	return 1;
}

static struct p9_trans_module transport = {
	.name = "fermata",
	.maxsize = INT_MAX,
	.owner = THIS_MODULE,
	.create = create,
	.close = close,
	.request = request,
	.cancel = cancel,
};

void fermata_files_init(void)
{
	v9fs_register_trans(&transport);
}
