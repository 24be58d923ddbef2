/* The instructions that inner loops may use. Such a loop is written once, as a function of its
 * ISA, and compiled for each. Every ISA gives the same results. */
#ifndef FM_COMMON_SIMD_H
#define FM_COMMON_SIMD_H

#include <stdbool.h>

/* Each ISA has all the instructions of those before it. */
typedef enum { FM_ISA_PORTABLE, FM_ISA_AVX2, FM_ISA_AVX512, FM_ISA_COUNT } fm_isa;

const char *fm_isa_name(fm_isa isa);
fm_isa fm_fastest_isa(void);

/* Marks a function that may use an ISA's instructions. */
#ifdef __x86_64__
#define FM_AVX2 __attribute__((target("avx2,bmi,bmi2")))
#define FM_AVX512 __attribute__((target("avx2,bmi,bmi2,avx512f,avx512bw,avx512dq,avx512vl")))
#else
#define FM_AVX2
#define FM_AVX512
#endif

/* Everything that the function calls is inlined, so that the ISA is a constant in all of it. */
#define FM_VERSION(function, type, isa, target)                                \
    target __attribute__((flatten)) static void function##_##isa(type context) \
    {                                                                          \
        function(context, FM_ISA_##isa);                                       \
    }

/* Compiles `void function(type context, fm_isa ISA)` for each ISA. */
#define FM_DEFINE_VERSIONS(function, type)    \
    FM_VERSION(function, type, PORTABLE, )    \
    FM_VERSION(function, type, AVX2, FM_AVX2) \
    FM_VERSION(function, type, AVX512, FM_AVX512)

/* The initializer of a table of those versions, by ISA. */
#define FM_VERSIONS(function)                                   \
    {                                                           \
        function##_PORTABLE, function##_AVX2, function##_AVX512 \
    }

#endif
