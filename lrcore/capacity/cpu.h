/* Run-time detection of AVX2, and a portable way to compile single functions for it.
 *
 * MSVC emits any intrinsic without a flag; GCC and Clang need an attribute. clang-cl hides the intrinsics unless the
 * whole file is compiled for AVX2, so it gets the portable path.
 */
#ifndef LRCORE_CPU_H
#define LRCORE_CPU_H

#if (defined(__x86_64__) || defined(_M_X64)) && !defined(_M_ARM64EC) \
    && (defined(__GNUC__) || (defined(_MSC_VER) && !defined(__clang__)))
#define LRCORE_HAS_AVX2 1
#include <immintrin.h>

#ifdef _MSC_VER
#include <intrin.h>
#define AVX2_FUNCTION static
#define AVX2_INLINE static __forceinline

static __inline int avx2_available(void) {
    const int os_saves_state = 1 << 27, avx = 1 << 28, avx2 = 1 << 5, xmm_and_ymm = 6;
    int registers[4];
    __cpuid(registers, 0);
    if (registers[0] < 7) return 0;
    __cpuid(registers, 1);
    if (!(registers[2] & os_saves_state) || !(registers[2] & avx)) return 0;
    if ((_xgetbv(0) & xmm_and_ymm) != xmm_and_ymm) return 0;
    __cpuidex(registers, 7, 0);
    return (registers[1] & avx2) != 0;
}
#else
#define AVX2_FUNCTION __attribute__((target("avx2"), unused)) static
#define AVX2_INLINE __attribute__((target("avx2"), always_inline)) static inline

static inline int avx2_available(void) { return __builtin_cpu_supports("avx2") != 0; }
#endif

#else
#define LRCORE_HAS_AVX2 0
#define avx2_available() 0
#endif
#endif
