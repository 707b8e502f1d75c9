"""VPA-2BOX's parameter file."""

from pathlib import Path

from fishframe_vpa.problem import Parameter, Problem
from fishframe_vpa.two_box.lines import Lines, leading

_METHODS = {0: 0, 1: 1, 2: 2, 0.3: 2, 3: 3, 0.1: 3, 4: 4, 0.2: 4}
_MOST_SEARCHED = 2000
_CURVE = ("most recruits", "SSB at half the most recruits", "unused", "autocorrelation", "sd of recruitment")


def read_parameters(path: Path, problem: Problem, searched_q: bool) -> list[Parameter]:
    ages, indices = problem.ages, range(1, len(problem.surveys) + 1)
    groups = {
        "terminal values": [f"{'survivors' if problem.survivors else 'terminal F'}, age {age}" for age in ages[:-1]],
        "F-ratios": [f"F-ratio, {year}" for year in problem.years],
        "values of M": [f"M, age {age}" for age in ages],
        "mixing rates": [f"mixing rate, age {age}" for age in ages],
        "stock-recruit values": list(_CURVE),
        "variance scales": [f"variance scale, index {g}" for g in indices],
        "values of q": [f"q, index {g}, {year}" for g in indices for year in problem.years if searched_q],
    }
    names = [name for group in groups.values() for name in group]
    lines, rows = Lines(path), list[tuple[int, list[float]]]()
    while lines:
        repeated = lines.take("a parameter").startswith("$")
        what = "repeats, " * repeated + "lower bound, start, upper bound, method, sd"
        row = lines.require(leading(lines.text.removeprefix("$")), what, 5 + repeated)
        repeats = lines.whole(row.pop(0), "the number of repeats", 0, 100_000) if repeated else 1
        rows += [(lines.number, row[:5])] * repeats
        if len(rows) > 1_000_000:
            raise lines.error(f"there are over a million parameters by now, but {len(names)} were expected.")
    # A file may keep its values of q while the control file has no use for them.
    if len(rows) not in (len(names), len(names) + len(indices) * len(problem.years) * (not searched_q)):
        parts = ", ".join(f"{len(group)} {kind}" for kind, group in groups.items() if group)
        raise lines.error(f"there are {len(rows)} parameters, but {len(names)} were expected: {parts}.")

    found: list[Parameter] = []
    last_searched = last_not_4 = -1
    for k, (name, (line, (lower, start, upper, code, sd))) in enumerate(zip(names, rows, strict=False)):
        one, method = Parameter(name, start, lower, upper), _METHODS.get(code)
        if code == -0.1:
            if last_searched < 0:
                raise lines.error(f"{name} copies an earlier searched parameter, but there is none.", line)
            one = one._replace(copies=last_searched, start=found[last_searched].start)
        elif code < 0 and code == int(code):
            other = int(-code) - 1
            if other < k and found[other].searched:
                one = one._replace(copies=other, start=found[other].start)
            elif other < len(names) and rows[other][1][3] == 0:
                one = one._replace(start=rows[other][1][1])
            else:
                raise lines.error(f"{name} copies number {other + 1}, which must be fixed, or searched earlier.", line)
        elif method is None:
            raise lines.error(f"the method of {name} is {code:g}, but must be 0 to 4, -0.1, or -position.", line)
        elif method:
            if not lower < upper or (upper <= 0 and name != "autocorrelation"):
                raise lines.error(f"the upper bound of {name} must be above both its lower bound and 0.", line)
            one, last_searched = one._replace(searched=True), k
            if method > 1:
                centre = {2: -1, 3: k - 1, 4: last_not_4}[method]
                if sd <= 0 or start <= 0 or (method > 2 and (centre < 0 or found[centre].start <= 0)):
                    raise lines.error(f"the prior of {name} needs a centre and an sd that are above 0.", line)
                one = one._replace(prior_sd=sd, prior_on=centre)
        elif k < len(ages) - 1 and (start < 10 or not problem.survivors):
            other = int(sd) - int(ages[0])
            if problem.survivors or start >= 10:
                raise lines.error(f"a fixed value of {start:g} is not supported for {name}.", line)
            if sd != int(sd) or not 0 <= other < len(ages) - 1 or (other >= k and rows[other][1][3] == 0):
                cause = f"{name} is fixed, and so is a ratio to the F at the age in the last column, {sd:g}"
                raise lines.error(f"{cause}. That age must be below the plus group, and searched or younger.", line)
            one = one._replace(ratio_to=other)
        if name.startswith("mixing") and (one.start or one.searched):
            raise lines.error("two-box mixing is not supported: mixing rates must be fixed at 0.", line)
        if one.start <= 0 and (k < len(ages) - 1 + len(problem.years) or name.startswith("M, ")):
            raise lines.error(f"{name} starts at {one.start:g}, but must be above 0.", line)
        last_not_4 = last_not_4 if method == 4 else k
        found.append(one)
    if (searched := sum(one.searched for one in found)) > _MOST_SEARCHED:
        raise lines.error(f"{searched:,} parameters are searched, but the limit is {_MOST_SEARCHED:,}.")
    return found
