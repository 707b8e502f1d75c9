"""The sentences and the tables of an advice, which the terminal and the sheet both show."""

from fishframe.advice.real.result import AdviceResult, Checks, parts_of
from fishframe.base.wording import counted, rounded
from fishframe.report.tables import Table, as_text, share_text, text_table

_YEARS = range(1800, 2300)


def steps_table(result: AdviceResult) -> Table:
    rows = [[result.step_meanings[name], name, _step_text(name, value)] for name, value in result.steps.items()]
    return Table("Steps", ["", "name", "value"], rows, 2)


def _step_text(name: str, value: float) -> str:
    is_year = name.endswith("year") and value in _YEARS
    return f"{value:.0f}" if is_year else as_text(value)


def own_tables(result: AdviceResult) -> list[Table]:
    """The rule's tables."""
    _, specs, _ = parts_of(result)
    return [text_table(spec.heading, spec.data if spec.shown is None else spec.shown.reset_index()) for spec in specs]


def verdict(checks: Checks) -> str:
    """What the checks found, and how often they would find something if all were as simulated."""
    values = counted(int((~checks.table["missing"]).sum()), "value")
    found = f"The checks of {values} raise no flag."
    if checks.flags:
        found = f"The checks of {values} raise {counted(len(checks.flags), 'flag')}. A flag does not change the TAC."
    rates = checks.false_alarm
    rate = f"By chance alone, {share_text(rates['any'])} of the simulated replicates would raise a flag"
    if rates["above_tac"]:
        rate += f": {share_text(rates['outside'])} for a value outside its range"
        rate += f", and {share_text(rates['above_tac'])} for a catch above its TAC"
    return f"{found} {rate}."


def checks_table(checks: Checks) -> Table:
    rows = []
    for row in checks.table.to_dict("records"):
        flags = [word for key, word in _FLAG_WORDS.items() if row[key]]
        percentile = "" if row["missing"] else share_text(row["percentile"])
        numbers = [rounded(row[key]) for key in ("value", "lower", "upper")]
        rows.append([row["series"], str(row["year"]), *numbers, percentile, ", ".join(flags)])
    return Table(
        "Real and simulated values", ["series", "year", "value", "lower", "upper", "percentile", "flag"], rows, 1
    )


_FLAG_WORDS = {"outside": "outside", "missing": "missing", "above_tac": "above the TAC"}
