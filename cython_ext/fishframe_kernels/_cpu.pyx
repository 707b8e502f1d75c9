"""Ask an x86 processor what it can run. Compiled without the instructions that it asks about."""

cdef extern from *:
    """
    #if defined(_MSC_VER)
    #include <intrin.h>
    static int fishframe_has_avx2(void) {
        int basic[4], extended[4];
        __cpuid(basic, 1);
        __cpuidex(extended, 7, 0);
        int fma = (basic[2] >> 12) & 1, saves_registers = (basic[2] >> 27) & 1, avx2 = (extended[1] >> 5) & 1;
        return fma && avx2 && saves_registers && (_xgetbv(0) & 6) == 6;
    }
    #else
    static int fishframe_has_avx2(void) {
        __builtin_cpu_init();
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    }
    #endif
    """
    bint fishframe_has_avx2()


def has_avx2():
    """Whether the processor and the operating system support AVX2 and fused multiply-add."""
    return fishframe_has_avx2()
