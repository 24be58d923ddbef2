#include "common/simd.h"

const char *fm_path_name(fm_path path)
{
    static const char *const NAMES[FM_PATH_COUNT] = {"portable", "avx2", "avx512"};
    return NAMES[path];
}

fm_path fm_fastest_path(void)
{
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
        !__builtin_cpu_supports("bmi2"))
        return FM_PATH_PORTABLE;
    bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
    return wide ? FM_PATH_AVX512 : FM_PATH_AVX2;
#else
    return FM_PATH_PORTABLE;
#endif
}
