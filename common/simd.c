#include "common/simd.h"

const char *fm_isa_name(fm_isa isa)
{
    static const char *const NAMES[FM_ISA_COUNT] = {"portable", "avx2", "avx512"};
    return NAMES[isa];
}

fm_isa fm_fastest_isa(void)
{
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") ||
        !__builtin_cpu_supports("bmi2"))
        return FM_ISA_PORTABLE;
    bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
    return wide ? FM_ISA_AVX512 : FM_ISA_AVX2;
#else
    return FM_ISA_PORTABLE;
#endif
}
