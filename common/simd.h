/* The instructions that inner loops may use. Such a loop is written once, as a function of its
 * path, and compiled for each. Every path gives the same results. */
#ifndef FM_COMMON_SIMD_H
#define FM_COMMON_SIMD_H

#include <stdbool.h>

/* Each path has all the instructions of those before it. */
typedef enum { FM_PATH_PORTABLE, FM_PATH_AVX2, FM_PATH_AVX512, FM_PATH_COUNT } fm_path;

const char *fm_path_name(fm_path path);
fm_path fm_fastest_path(void);

/* Marks a function that may use a path's instructions. */
#ifdef __x86_64__
#define FM_AVX2 __attribute__((target("avx2,bmi,bmi2")))
#define FM_AVX512 __attribute__((target("avx2,bmi,bmi2,avx512f,avx512bw,avx512dq,avx512vl")))
#else
#define FM_AVX2
#define FM_AVX512
#endif

/* Everything that the function calls is inlined, so that the path is a constant in all of it. */
#define FM_VERSION(function, type, path, target)                                \
    target __attribute__((flatten)) static void function##_##path(type context) \
    {                                                                           \
        function(context, FM_PATH_##path);                                      \
    }

/* Compiles `void function(type context, fm_path path)` for each path. */
#define FM_DEFINE_VERSIONS(function, type)    \
    FM_VERSION(function, type, PORTABLE, )    \
    FM_VERSION(function, type, AVX2, FM_AVX2) \
    FM_VERSION(function, type, AVX512, FM_AVX512)

/* The initializer of a table of those versions, by path. */
#define FM_VERSIONS(function)                                   \
    {                                                           \
        function##_PORTABLE, function##_AVX2, function##_AVX512 \
    }

#endif
