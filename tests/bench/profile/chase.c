/* Shuffles, links, follows and hashes 100,000 nodes: misses that depend on the data. */
#include <stdint.h>

enum { NODES = 100000, BUCKETS = 1 << 16 };

static struct node {
    struct node *next;
    uint64_t key;
} nodes[NODES];
static uint32_t order[NODES], buckets[BUCKETS];

__attribute__((noinline)) static void shuffle(void)
{
    uint64_t state = 1;
    for (uint32_t i = 0; i < NODES; i++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        uint64_t other = (state >> 33) % (i + 1);
        order[i] = order[other];
        order[other] = i;
    }
}

__attribute__((noinline)) static void link_nodes(void)
{
    for (uint32_t i = 0; i + 1 < NODES; i++)
        nodes[order[i]] = (struct node){&nodes[order[i + 1]], i * UINT64_C(2654435761)};
}

__attribute__((noinline)) static uint32_t follow(void)
{
    uint32_t collisions = 0;
    for (const struct node *at = &nodes[order[0]]; at; at = at->next)
        collisions += buckets[at->key % BUCKETS]++ > 0;
    return collisions;
}

int main(void)
{
    shuffle();
    link_nodes();
    return follow() == 0;
}
