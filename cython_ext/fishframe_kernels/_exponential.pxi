# An exponential without calls or branches, so that the compiler can vectorise the loop around it.

from libc.stdint cimport uint64_t


cdef union Bits:
    double real
    uint64_t integer


cdef inline double decay(double z, double* lost) noexcept nogil:
    """Return exp(-z) for z >= 0, and set `lost` to 1 - exp(-z), accurate also for small z.

    With -z = k ln 2 + r and |r| <= ln(2) / 2, exp(-z) = 2^k (1 + p), where p is the Taylor series of exp(r) - 1.
    Twelve terms leave a relative error below 1e-15.
    """
    cdef Bits rounded, power
    cdef double k, r, r2, r4, p
    cdef double x = -(z if z < 700.0 else 700.0)

    # Adding 1.5 * 2^52 rounds to a whole number, which then stands in the low bits.
    rounded.real = x * 1.4426950408889634 + 6755399441055744.0
    k = rounded.real - 6755399441055744.0
    power.integer = (rounded.integer + 1023) << 52
    # ln 2 in two parts, the first with enough trailing zero bits that k times it is exact.
    r = (x - k * 0.6931471803691238) - k * 1.9082149292705877e-10

    r2 = r * r
    r4 = r2 * r2
    p = r + r2 * (
        (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120))
        + r4 * (
            (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880))
            + r4 * ((1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600))
        )
    )
    lost[0] = (1.0 - power.real) - power.real * p
    return power.real + power.real * p
