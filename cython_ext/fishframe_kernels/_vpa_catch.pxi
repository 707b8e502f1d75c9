# The root of Baranov's catch equation, for an age whose survivors at the end of the year are known.
#
# With Z = F + M, the mean number alive in the year is C / F, and the survivors are B(Z) = Z / (e^Z - 1) times that. So
#
#     F N = C B(F + M),
#
# where C is the catch and N the survivors. B is so smooth that a short polynomial gives it to the last digit. The usual
# root then needs no exponential and no logarithm, and the compiler can vectorise the loop over years.

cdef double MOST_F = 5.0
cdef double MOST_Z_IN_SERIES = 2.0
cdef double LAST_STEP = 1e-4
"""A step this small is the last. It leaves a relative error in F of about a hundredth of its cube."""


cdef struct Survival:
    double b  # B(Z)
    double k  # -B' / B
    double k_slope  # k'


cdef struct Expansion:
    # C B(F + M) is about level - fall F + bend F^2.
    double level
    double fall
    double bend


cdef struct Root:
    double f
    Survival young  # the age itself
    Survival old  # the plus group, if the survivors are shared with it


cdef inline Survival survival_series(double z) noexcept nogil:
    """For |Z| <= 2. B = 1 - Z / 2 + Z^2 R, where R is a series in Z^2 with Bernoulli's numbers as its coefficients.

    R is economised to degree 8 with the Chebyshev polynomials of [0, 4]. That costs under 3e-16.
    """
    cdef Survival at
    cdef double t = z * z
    cdef double t2 = t * t
    cdef double t4 = t2 * t2
    cdef double r = (
        (0.08333333333333307 - t * 0.001388888888877741) + t2 * (3.306878299392049e-05 - t * 8.267193827567715e-07)
    ) + t4 * (
        (2.0876504442060106e-08 - t * 5.282333493168807e-10)
        + t2 * (1.3301627382718174e-11 - t * 3.1804352520844203e-13)
        + t4 * 5.535531413756366e-15
    )
    at.b = (1 - 0.5 * z) + t * r
    at.k = 0.5 + z * r
    at.k_slope = 0.25 - r * (2 + t * r)
    return at


cdef inline Survival survival(double z) noexcept nogil:
    """For any Z."""
    cdef Survival at
    if fabs(z) <= MOST_Z_IN_SERIES:
        return survival_series(z)
    at.b = z / expm1(z)
    at.k = (z + at.b - 1) / z
    at.k_slope = (1 - at.k - at.b * at.k) / z
    return at


cdef inline Expansion expanded(double catch, Survival at) noexcept nogil:
    """The Taylor series of C B, from this point on."""
    cdef Expansion series
    series.level = catch * at.b
    series.fall = series.level * at.k
    series.bend = series.level * (0.5 * (at.k * at.k - at.k_slope))
    return series


cdef inline Expansion combined(Expansion young, Expansion old, double ratio) noexcept nogil:
    """The sum for two ages, as a series in the younger one's F. The older one's F is `ratio` times that."""
    young.level += old.level * (1 / ratio)
    young.fall += old.fall
    young.bend += old.bend * ratio
    return young


cdef inline Survival moved(Survival at, double step) noexcept nogil:
    """After a last step in Z."""
    at.b -= at.b * step * (at.k - step * (0.5 * (at.k * at.k - at.k_slope)))
    at.k += at.k_slope * step
    return at


cdef inline double first_guess(double survivors, Expansion unfished) noexcept nogil:
    """F, usually to four digits. Without M, the root is ln(1 + C / N), and this is the start of its series in atanh."""
    cdef double inverse = 1 / (survivors + unfished.fall)
    cdef double f = unfished.level * inverse
    cdef double w = f * (unfished.bend * inverse)
    return f * ((1 + w) + w * w * (9.0 / 5 + 27.0 / 7 * w))


cdef inline double step_to_root(double f, double survivors, Expansion here) noexcept nogil:
    """Chebyshev's step, which is Newton's with a correction for the curvature."""
    cdef double inverse = 1 / (survivors + here.fall)
    cdef double newton = (here.level - f * survivors) * inverse
    return newton * max(1 + newton * (here.bend * inverse), 0.5)


cdef inline Root find_root(
    double f, double survivors, double catch, double m, double old_catch, double old_m, double ratio
) noexcept nogil:
    """Any root, from the guess `f`. The survivors may be shared with an older age, whose F is `ratio` times this one's.

    F N - C B is concave and rising in F, so the steps converge from any start.
    """
    cdef Root root
    cdef Expansion here
    cdef double step, last_step = LAST_STEP / max(ratio, 1.0)
    cdef Py_ssize_t _attempt
    for _attempt in range(200):
        f = min(f, MOST_F)
        root.young = survival(f + m)
        root.old = survival(ratio * f + old_m)
        here = combined(expanded(catch, root.young), expanded(old_catch, root.old), ratio)
        step = step_to_root(f, survivors, here)
        if f == MOST_F and step > 0:
            break
        if fabs(step) <= last_step and fabs(step) <= 0.1 * f and f + step <= MOST_F:
            f += step
            root.young = moved(root.young, step)
            root.old = moved(root.old, ratio * step)
            break
        if isnan(step):
            f = step
            break
        f = max(f + step, 0.1 * f)
    root.f = f
    return root


cdef void usual_roots(
    Py_ssize_t count, ConstRow survivors, ConstRow catch, ConstRow m, Row f, Row k, Row is_unsettled
) noexcept nogil:
    """Take one step from each guess in `f`. Where that is not enough, `is_unsettled` is 1."""
    cdef Py_ssize_t y
    cdef Survival at
    cdef double step, checked_step
    cdef double last_step = LAST_STEP, most_z = MOST_Z_IN_SERIES
    for y in range(count):
        at = survival_series(f[y] + m[y])
        step = step_to_root(f[y], survivors[y], expanded(catch[y], at))
        f[y] += step
        k[y] = moved(at, step).k
        checked_step = step if f[y] + fabs(m[y]) <= most_z else 1.0
        is_unsettled[y] = 0.0 if fabs(checked_step) <= last_step else 1.0
