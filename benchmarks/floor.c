/* The floor: survival and catch at a given F, and nothing else. kernel.py compiles and times it.
 *
 * Every array is [block, row, lane] and aligned, so nothing is copied. There is no quota, no check and no allocation.
 */

#include <stdint.h>
#include <string.h>

enum { FLEETS = 12, AGES = 44, LANES = 16 };

/* exp(-z) for z in [0, 700], as 2^k exp(r) with |r| <= ln(2) / 2. No call and no branch, so that it vectorises. */
static inline double decay(double z) {
    const double shift = 6755399441055744.0; /* 1.5 * 2^52: adding it leaves a whole number in the low bits */
    double shifted = shift - z * 1.4426950408889634, k = shifted - shift, power;
    double r = -z - k * 0.6931471805599453, r2 = r * r;
    double even = 1 + r2 * (1. / 2 + r2 * (1. / 24 + r2 * (1. / 720 + r2 * (1. / 40320 + r2 * (1. / 3628800)))));
    double odd = 1 + r2 * (1. / 6 + r2 * (1. / 120 + r2 * (1. / 5040 + r2 * (1. / 362880 + r2 * (1. / 39916800)))));
    uint64_t bits;
    memcpy(&bits, &shifted, sizeof bits);
    bits = (bits + 1023) << 52;
    memcpy(&power, &bits, sizeof power);
    return power * (even + r * odd);
}

void season(
    int blocks, double duration, const double numbers[restrict][AGES][LANES],
    const double mortality[restrict][AGES][LANES], const double f[restrict][FLEETS][LANES],
    const double selectivity[restrict][AGES][FLEETS][LANES], const double landed[restrict][FLEETS][AGES][LANES],
    double survivors[restrict][AGES][LANES], double catches[restrict][FLEETS][LANES]
) {
    for (int b = 0; b < blocks; b++) {
        _Alignas(64) double z[AGES][LANES], exposure[AGES][LANES], sum[LANES];
        for (int age = 0; age < AGES; age++) {
            for (int i = 0; i < LANES; i++) sum[i] = mortality[b][age][i];
            for (int fleet = 0; fleet < FLEETS; fleet++)
                for (int i = 0; i < LANES; i++) sum[i] += f[b][fleet][i] * selectivity[b][age][fleet][i];
            for (int i = 0; i < LANES; i++) z[age][i] = sum[i];
        }
        for (int age = 0; age < AGES; age++)
            for (int i = 0; i < LANES; i++) {
                survivors[b][age][i] = numbers[b][age][i] * decay(z[age][i] * duration);
                exposure[age][i] = (numbers[b][age][i] - survivors[b][age][i]) / z[age][i];
            }
        for (int fleet = 0; fleet < FLEETS; fleet++) {
            for (int i = 0; i < LANES; i++) sum[i] = 0;
            for (int age = 0; age < AGES; age++)
                for (int i = 0; i < LANES; i++) sum[i] += exposure[age][i] * landed[b][fleet][age][i];
            for (int i = 0; i < LANES; i++) catches[b][fleet][i] = f[b][fleet][i] * sum[i];
        }
    }
}
