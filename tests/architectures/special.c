/* Within a region, does each of these so many times: a load-linked and a store-conditional on
 * `linked`, an atomic addition to `added`, and on Arm, if asked, the zeroing of the block `zeroed`.
 */
#include <fermata/region.h>

enum { TIMES = 10000 };

_Alignas(64) long linked[8];
_Alignas(64) long added[8];
_Alignas(64) long zeroed[8];

int main(int count, char **words)
{
    (void)words;
    fermata_region_begin();
    for (int i = 0; i < TIMES; i++) {
#if defined(__aarch64__)
        __asm__ volatile("ldxr x9, [%0]; stxr w10, x9, [%0]"
                         :
                         : "r"(linked)
                         : "x9", "x10", "memory");
        __asm__ volatile(".arch armv8.2-a; ldadd x9, x9, [%0]" : : "r"(added) : "x9", "memory");
        if (count > 1)
            __asm__ volatile("dc zva, %0" : : "r"(zeroed + 3) : "memory");
#elif defined(__riscv)
        __asm__ volatile("lr.d t0, (%0); sc.d t1, t0, (%0)" : : "r"(linked) : "t0", "t1", "memory");
        __asm__ volatile("amoadd.d t0, t0, (%0)" : : "r"(added) : "t0", "memory");
#endif
    }
    fermata_region_end();
    return count > 2;
}
