/* `Lanes` holds LANES doubles, which one instruction adds, subtracts, multiplies or divides.
 *
 * Every lane goes through the very same instructions, so a result does not depend on its lane or on its neighbours.
 * GCC and Clang have such a type in C. MSVC has operators only in C++, so setup.py compiles its AVX2 build as C++.
 * Any other build has one lane. Define LANES_AS_IN_MSVC to try those last two forms with GCC.
 */

#include <stdint.h>
#include <string.h>

/* Adding this to a whole number leaves that number, plus the bias of an exponent, in the low bits. */
#define LANES_TO_LOW_BITS (6755399441055744.0 + 1023)
/* The bits of 2^52. With a biased exponent in its low bits, it equals LANES_FROM_LOW_BITS plus that exponent. */
#define LANES_TWO_TO_52 0x4330000000000000
#define LANES_FROM_LOW_BITS (4503599627370496.0 + 1023)

#if defined(__GNUC__) && !defined(LANES_AS_IN_MSVC)

#ifdef __AVX2__
#include <immintrin.h>
#define LANES 4
#else
#define LANES 2
#endif
typedef double Lanes __attribute__((vector_size(8 * LANES)));
typedef uint64_t LaneBits __attribute__((vector_size(8 * LANES)));

static inline Lanes same(double x) {
    Lanes zero = {0};
    return x - zero;
}
static inline Lanes where_less(Lanes a, Lanes b, Lanes then, Lanes otherwise) {
    LaneBits is_less = (LaneBits)(a < b);
    return (Lanes)((is_less & (LaneBits)then) | (~is_less & (LaneBits)otherwise));
}
#ifdef __AVX2__
static inline Lanes larger(Lanes a, Lanes b) { return _mm256_max_pd(b, a); }
static inline Lanes smaller(Lanes a, Lanes b) { return _mm256_min_pd(b, a); }
#endif
static inline Lanes two_to(Lanes whole) { return (Lanes)((LaneBits)(whole + LANES_TO_LOW_BITS) << 52); }
static inline Lanes binary_exponent(Lanes x) {
    return (Lanes)(((LaneBits)x >> 52) | LANES_TWO_TO_52) - LANES_FROM_LOW_BITS;
}

#elif defined(__cplusplus) && defined(__AVX2__)

#include <immintrin.h>
#define LANES 4
struct Lanes {
    __m256d all;
};

static inline Lanes lanes_of(__m256d all) {
    Lanes lanes = {all};
    return lanes;
}
static inline Lanes same(double x) { return lanes_of(_mm256_set1_pd(x)); }

#define LANES_OPERATOR(sign, instruction)                                                               \
    static inline Lanes operator sign(Lanes a, Lanes b) { return lanes_of(instruction(a.all, b.all)); } \
    static inline Lanes operator sign(double a, Lanes b) { return same(a) sign b; }                     \
    static inline Lanes operator sign(Lanes a, double b) { return a sign same(b); }
LANES_OPERATOR(+, _mm256_add_pd)
LANES_OPERATOR(-, _mm256_sub_pd)
LANES_OPERATOR(*, _mm256_mul_pd)
LANES_OPERATOR(/, _mm256_div_pd)
static inline Lanes operator-(Lanes a) { return 0.0 - a; }

static inline Lanes where_less(Lanes a, Lanes b, Lanes then, Lanes otherwise) {
    return lanes_of(_mm256_blendv_pd(otherwise.all, then.all, _mm256_cmp_pd(a.all, b.all, _CMP_LT_OQ)));
}
static inline Lanes larger(Lanes a, Lanes b) { return lanes_of(_mm256_max_pd(b.all, a.all)); }
static inline Lanes smaller(Lanes a, Lanes b) { return lanes_of(_mm256_min_pd(b.all, a.all)); }
static inline Lanes two_to(Lanes whole) {
    __m256i bits = _mm256_castpd_si256((whole + LANES_TO_LOW_BITS).all);
    return lanes_of(_mm256_castsi256_pd(_mm256_slli_epi64(bits, 52)));
}
static inline Lanes binary_exponent(Lanes x) {
    __m256i bits = _mm256_srli_epi64(_mm256_castpd_si256(x.all), 52);
    bits = _mm256_or_si256(bits, _mm256_set1_epi64x(LANES_TWO_TO_52));
    return lanes_of(_mm256_castsi256_pd(bits)) - LANES_FROM_LOW_BITS;
}

#else

#define LANES 1
typedef double Lanes;

static inline Lanes same(double x) { return x; }
static inline Lanes where_less(Lanes a, Lanes b, Lanes then, Lanes otherwise) { return a < b ? then : otherwise; }
static inline Lanes two_to(Lanes whole) {
    uint64_t bits;
    whole += LANES_TO_LOW_BITS;
    memcpy(&bits, &whole, sizeof bits);
    bits <<= 52;
    memcpy(&whole, &bits, sizeof bits);
    return whole;
}
static inline Lanes binary_exponent(Lanes x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    bits = (bits >> 52) | LANES_TWO_TO_52;
    memcpy(&x, &bits, sizeof bits);
    return x - LANES_FROM_LOW_BITS;
}

#endif

#if LANES < 4
static inline Lanes larger(Lanes a, Lanes b) { return where_less(a, b, b, a); }
static inline Lanes smaller(Lanes a, Lanes b) { return where_less(b, a, b, a); }
#endif

#if defined(__GNUC__) && !defined(LANES_AS_IN_MSVC)
static inline double lane(const Lanes *lanes, int which) { return (*lanes)[which]; }
static inline void set_lane(Lanes *lanes, int which, double x) { (*lanes)[which] = x; }
#else
static inline double lane(const Lanes *lanes, int which) { return ((const double *)lanes)[which]; }
static inline void set_lane(Lanes *lanes, int which, double x) { ((double *)lanes)[which] = x; }
#endif
