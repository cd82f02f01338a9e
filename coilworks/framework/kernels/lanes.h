/* Lets the C code of a CasADi function work on several instances at once, one in each lane of a
   vector register. It uses the vector extensions of GCC and Clang. */
#include <math.h>
#include <stddef.h>

#if defined(__AVX512F__)
#define LANES 8
#define GLIBC_NAME(signature) _ZGVeN8##signature
#elif defined(__AVX2__)
#define LANES 4
#define GLIBC_NAME(signature) _ZGVdN4##signature
#else
#define LANES 2
#define GLIBC_NAME(signature) _ZGVbN2##signature
#endif

typedef double casadi_real __attribute__((vector_size(8 * LANES)));
typedef long long casadi_int;
typedef casadi_int bits __attribute__((vector_size(8 * LANES)));

#define INLINE static inline __attribute__((always_inline))
#define SPREAD(number) ((double)(number) - (casadi_real){0})
#define WHERE(condition, x) ((casadi_real)((bits)(condition) & (bits)(x)))
#define TRUTH(condition) WHERE(condition, SPREAD(1))
#define IS_SET(x) ((x) != SPREAD(0))

INLINE casadi_real either(bits condition, casadi_real x, casadi_real y) {
  return (casadi_real)((condition & (bits)x) | (~condition & (bits)y));
}
/* As in C, a NaN gives way to the other value. */
INLINE casadi_real lanes_fmax(casadi_real x, casadi_real y) {
  return either((bits)(x > y) | (bits)(y != y), x, y);
}
INLINE casadi_real lanes_fmin(casadi_real x, casadi_real y) {
  return either((bits)(x < y) | (bits)(y != y), x, y);
}
INLINE casadi_real lanes_fabs(casadi_real x) { return WHERE(~(bits)SPREAD(-0.0), x); }
INLINE casadi_real lanes_sq(casadi_real x) { return x * x; }
INLINE casadi_real lanes_sign(casadi_real x) {
  return either((bits)(x < SPREAD(0)), SPREAD(-1), either((bits)(x > SPREAD(0)), SPREAD(1), x));
}

#define BY_LANE(name, ...) \
  static __attribute__((noinline, unused)) casadi_real lanes_##name(__VA_ARGS__)
#define UNARY_BY_LANE(name)                                         \
  BY_LANE(name, casadi_real x) {                                    \
    for (int lane = 0; lane < LANES; lane++) x[lane] = name(x[lane]); \
    return x;                                                       \
  }
#define BINARY_BY_LANE(name)                                                 \
  BY_LANE(name, casadi_real x, casadi_real y) {                              \
    for (int lane = 0; lane < LANES; lane++) x[lane] = name(x[lane], y[lane]); \
    return x;                                                                \
  }

/* Since 2.35, glibc has vector forms of all these, within four units in the last place. */
#if defined(__x86_64__) && defined(__GLIBC__) && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 235
#define UNARY(name)                                                  \
  __attribute__((const)) casadi_real GLIBC_NAME(v_##name)(casadi_real); \
  INLINE casadi_real lanes_##name(casadi_real x) { return GLIBC_NAME(v_##name)(x); }
#define BINARY(name)                                                                \
  __attribute__((const)) casadi_real GLIBC_NAME(vv_##name)(casadi_real, casadi_real); \
  INLINE casadi_real lanes_##name(casadi_real x, casadi_real y) {                   \
    return GLIBC_NAME(vv_##name)(x, y);                                             \
  }
#else
#define UNARY UNARY_BY_LANE
#define BINARY BINARY_BY_LANE
#endif

UNARY(exp) UNARY(expm1) UNARY(log) UNARY(log1p)
UNARY(sin) UNARY(cos) UNARY(tan) UNARY(atan) UNARY(acos) UNARY(tanh)
BINARY(pow) BINARY(hypot)

#if defined(__AVX512F__) || defined(__AVX2__)
#include <immintrin.h>
#endif
/* With a limit that is a number, the processor's own maximum and minimum treat a NaN as C does. */
#if defined(__AVX512F__)
#define lanes_sqrt _mm512_sqrt_pd
#define lanes_at_least _mm512_max_pd
#define lanes_at_most _mm512_min_pd
#elif defined(__AVX2__)
#define lanes_sqrt _mm256_sqrt_pd
#define lanes_at_least _mm256_max_pd
#define lanes_at_most _mm256_min_pd
#else
UNARY_BY_LANE(sqrt)
#define lanes_at_least lanes_fmax
#define lanes_at_most lanes_fmin
#endif
