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


cdef inline double mean_decay(double z) noexcept nogil:
    """Return (1 - exp(-z)) / z for z in [0, 1], at half the cost of `decay` and with no division.

    This is its Taylor series, economised to degree 11 with the Chebyshev polynomials of [0, 1]. That costs under 1e-16.
    """
    cdef double z2 = z * z
    cdef double even = 1.0 + z2 * (0.16666666666665428 + z2 * (0.008333333325529116 + z2 * (
        0.00019841240279673262 + z2 * (2.7540825409723326e-06 + z2 * 2.3483418044198742e-08)
    )))
    cdef double odd = 0.49999999999999994 + z2 * (0.04166666666616892 + z2 * (0.001388888826058295 + z2 * (
        2.4800717868668623e-05 + z2 * (2.735475902088822e-07 + z2 * 1.3746954704854267e-09)
    )))
    return even - z * odd
