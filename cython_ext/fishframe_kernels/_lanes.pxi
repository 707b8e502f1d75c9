# Arithmetic on several numbers at once. See _lanes.h.
#
# Cython takes `Lanes` for a double, so formulas are written as usual. It must never be compared, raised to a power,
# given a plain number without `same`, or assigned in a tuple: the C compiler refuses what Cython makes of those.

from libc.math cimport NAN


cdef extern from "_lanes.h" nogil:
    enum: LANES
    ctypedef double Lanes
    Lanes same(double x)
    Lanes where_less(Lanes a, Lanes b, Lanes then, Lanes otherwise)
    Lanes larger(Lanes a, Lanes b)  # a, if either is NaN
    Lanes smaller(Lanes a, Lanes b)  # likewise
    Lanes two_to(Lanes whole)
    Lanes binary_exponent(Lanes positive)
    double lane(const Lanes* lanes, int which)
    void set_lane(Lanes* lanes, int which, double x)


cdef double LN_2 = 0.6931471805599453


cdef inline Lanes magnitude(Lanes x) noexcept nogil:
    return larger(x, -x)


cdef inline Lanes exponential(Lanes x, Lanes* less_one) noexcept nogil:
    """Return exp(x), and set `less_one` to exp(x) - 1, accurate also for small x. x is held within 700 of zero.

    With x = k ln 2 + r and |r| <= ln(2) / 2, exp(x) = 2^k (1 + p), where p is the Taylor series of exp(r) - 1.
    """
    cdef Lanes k, r, r2, r4, p, power
    x = smaller(larger(x, same(-700.0)), same(700.0))
    # Adding 1.5 * 2^52 rounds to a whole number.
    k = (x * 1.4426950408889634 + 6755399441055744.0) - 6755399441055744.0
    power = two_to(k)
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
    less_one[0] = (power - 1.0) + power * p
    return power + power * p


cdef inline Lanes logarithm(Lanes x) noexcept nogil:
    """ln x, or NaN unless x is between 1e-300 and 1e300.

    With x = 2^k m and m within a factor of root 2 of 1, ln m = 2 artanh(s), where s = (m - 1) / (m + 1).
    """
    cdef Lanes k = binary_exponent(x * 1.4142135623730951)
    cdef Lanes m = x * two_to(-k)
    cdef Lanes s = (m - 1.0) / (m + 1.0)
    cdef Lanes s2 = s * s
    cdef Lanes s4 = s2 * s2
    cdef Lanes series = (2.0 / 3 + s2 * (2.0 / 5)) + s4 * (
        (2.0 / 7 + s2 * (2.0 / 9))
        + s4 * ((2.0 / 11 + s2 * (2.0 / 13)) + s4 * ((2.0 / 15 + s2 * (2.0 / 17)) + s4 * (2.0 / 19)))
    )
    cdef Lanes result = k * LN_2 + s * (2.0 + s2 * series)
    return where_less(x, same(1e300), where_less(same(1e-300), x, result, same(NAN)), same(NAN))
