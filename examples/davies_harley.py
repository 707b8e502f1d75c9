"""Davies and Harley's analysis of limit reference points, on MULTIFAN-CL assessments of yellowfin and skipjack.

For each stock in turn, it finds the effort at which the risk of passing each limit is 5% and 10%. The risk is the
share of replicates in which spawning biomass is below the limit in any quarter of the last three years. Some fisheries
are exempt, and keep their recent effort. The effort that was found is then applied to the other stock.

    python davies_harley.py YELLOWFIN_FOLDER SKIPJACK_FOLDER

Davies, N. and Harley, S. J. (2010). Stochastic and deterministic projections: a framework to evaluate the potential
impacts of limit reference points, including multi-species considerations. WCPFC-SC6-2010/MI-WP-01.
"""

import argparse
import re
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

import fishframe as ff
from fishframe_hcr import ConstantEffort

LIMITS = ("ssb > 0.5 ssb_msy", "ssb > 0.2 ssb0", "ssb > 0.2 ssb_f0")
"""The paper's two limits, and the one that WCPFC has adopted since."""
RISKS = (0.05, 0.10)
EXEMPT = r"UNA|^(?!.*_no_).*_(PH|ID|PHID|IDID)_"
"""As in the paper: unassociated purse seines, and the domestic fisheries of Indonesia and the Philippines. A name with
"no" in it lists the countries that its fishery leaves out."""

CAUTION = """\
The paper's numbers are NOT expected. It limited bigeye, used assessments of 2008 and 2009, and scaled the effort of
2004. Here effort is a multiple of the mean F of each assessment's last three years."""
LEGEND = """\
effort: of the fisheries that are not exempt, with its 95% Monte Carlo interval from lower to upper.
SB/SBmsy: the limited stock's mean in the last year.
other catch, other SB: the other stock's total catch and last SB, over those at recent effort. Its recruits are on
the curve, or at their recent mean in the columns marked "recent"."""


def fisheries_of(folder: Path) -> list[str]:
    simulation = ff.AssessmentModel(sources={"stock": folder}).start([0], seed=1, years=1)
    _, names = simulation.record()["fleet"]
    return [str(name) for name in names]


def two_fleets(folders: dict[str, Path], exempt: str) -> dict[str, dict[str, tuple[str, ...]]]:
    """Every fishery of both stocks is part of the fleet "managed" or of the fleet "exempt"."""
    fleets: dict[str, dict[str, tuple[str, ...]]] = {"managed": {}, "exempt": {}}
    for stock, folder in folders.items():
        names = fisheries_of(folder)
        fleets["exempt"][stock] = tuple(name for name in names if re.search(exempt, name))
        fleets["managed"][stock] = tuple(name for name in names if not re.search(exempt, name))
        if not fleets["exempt"][stock] or not fleets["managed"][stock]:
            cause = f"must match some of the fisheries of {stock}, but not all. They are: {', '.join(names)}."
            raise ff.InputError(cause, source="--exempt")
    return fleets


def table_of(found: xr.Dataset) -> pd.DataFrame:
    """The paper's Tables 1 and 2, side by side."""
    columns = {"value": "effort", "lower": "lower", "upper": "upper", "mean_stock": "SB/SBmsy", "outcome": "outcome"}
    answers = found[list(columns)].to_dataframe().reset_index()
    of_other = {
        "catch_ratio": "other catch",
        "ssb_ratio": "other SB",
        "catch_ratio_recent": "other catch, recent",
        "ssb_ratio_recent": "other SB, recent",
    }
    others = pd.DataFrame({name: found[f"other_{name}"].values for name in ("target", "probability", *of_other)})
    table = answers.merge(others, on=["target", "probability"]).rename(columns=columns | of_other)
    table = table.assign(limit=table["target"].str.removeprefix("ssb > "), risk=(1 - table["probability"]).round(6))
    return table[["limit", "risk", *columns.values(), *of_other.values()]]


def analyse(arguments: argparse.Namespace) -> dict[str, pd.DataFrame]:
    """By the stock that is limited, its table."""
    folders = {"YFT": arguments.yellowfin, "SKJ": arguments.skipjack}
    fleets = two_fleets(folders, arguments.exempt)
    for stock, names in fleets["exempt"].items():
        print(f"Exempt fisheries of {stock}: {', '.join(names)}")
    study = ff.Study(
        title="Limit reference points for yellowfin and skipjack",
        operating_model=ff.AssessmentModel(sources=folders, fleets=fleets),
        years=arguments.years,
        procedures={"recent": ff.Procedure(rule=ConstantEffort())},  # A study needs one, but strategy tries its own.
    )

    tables = {}
    for stock in folders:
        found = ff.strategy(
            study,
            stock=stock,
            target=arguments.limit or LIMITS,
            probability=[1 - risk for risk in RISKS],
            horizon=arguments.years,
            exempt=["exempt"],
            risk="any",
            window=3,
            replicates=arguments.replicates,
            out=arguments.out and arguments.out / stock,
        )
        tables[stock] = table_of(found)
        print(f"\nLimits on {stock}, after {arguments.years} years, in {arguments.replicates} replicates")
        print(tables[stock].to_string(index=False, float_format="{:.2f}".format, na_rep="-"), flush=True)
    return tables


def main(words: Sequence[str] | None = None) -> dict[str, pd.DataFrame]:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("yellowfin", type=Path, help="a MULTIFAN-CL run, or a folder of them")
    parser.add_argument("skipjack", type=Path, help="the same")
    parser.add_argument("--replicates", type=int, default=200, help="default: 200, as in the paper")
    parser.add_argument("--years", type=int, default=10, help="default: 10, as in the paper")
    parser.add_argument("--limit", action="append", help=f"repeatable; default: {', '.join(LIMITS)}")
    parser.add_argument("--exempt", default=EXEMPT, help="a regular expression for the exempt fisheries' names")
    parser.add_argument("--out", type=Path, help="a folder for a report on each stock")
    arguments = parser.parse_args(words)

    print(CAUTION, end="\n\n")
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ff.ResultWarning)
            tables = analyse(arguments)
    except ff.InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    print(f"\n{LEGEND}")
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"Warning: {message}", file=sys.stderr)
    return tables


if __name__ == "__main__":
    main()
