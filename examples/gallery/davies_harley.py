"""Davies and Harley's analysis of limit reference points, and their three figures.

It finds the effort at which the risk of passing each limit is 5% and 10%. The risk is the share of replicates in which
spawning biomass is below the limit in any quarter of the last three years. Some fisheries are exempt, and keep their
recent effort. The effort that was found is then applied to the other stocks.

    python davies_harley.py                                # limits on bigeye, in the study "tropical-tuna"
    python davies_harley.py --inputs YELLOWFIN SKIPJACK    # limits on each of two MULTIFAN-CL assessments in turn

Davies, N. and Harley, S. J. (2010). Stochastic and deterministic projections: a framework to evaluate the potential
impacts of limit reference points, including multi-species considerations. WCPFC-SC6-2010/MI-WP-01.
"""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import fishframe as ff
from fishframe_hcr import ConstantEffort

LIMITS = ("ssb > 0.5 ssb_msy", "ssb > 0.2 ssb0")
LIMIT_OF_WCPFC = "ssb > 0.2 ssb_f0"
"""WCPFC adopted it after the paper. It is added for MULTIFAN-CL assessments."""
RISKS = (0.05, 0.10)
PACIFIC_EXEMPT = r"UNA|^(?!.*_no_).*_(PH|ID|PHID|IDID)_"
"""As in the paper: unassociated purse seines, and the domestic fisheries of Indonesia and the Philippines. A name with
"no" in it lists the countries that its fishery leaves out."""
ATLANTIC_EXEMPT = "HL_Bra|Others"
"""An assumption: Brazil's handlines and the other small fleets stand in for the paper's exempt fisheries."""

CAUTION = """\
The paper's numbers are NOT expected. It limited Pacific bigeye, used assessments of 2008 and 2009, and scaled the
effort of 2004. Here effort is a multiple of that in each assessment's last three years."""
LEGEND = """\
effort: of the fisheries that are not exempt, with its 95% Monte Carlo interval from lower to upper.
SB/SBmsy: the limited stock's mean in the last year.
other catch, other SB: the other stock's total catch and last SB, over those at recent effort. Its recruits are on
the curve, or at their recent mean in the columns marked "recent"."""


def fleets_of(model: ff.OperatingModel) -> list[str]:
    _, names = model.start([0], seed=1, years=1).record()["fleet"]
    return [str(name) for name in names]


def exempt_among(names: list[str], pattern: str, owner: str) -> list[str]:
    exempt = [name for name in names if re.search(pattern, name)]
    if not exempt or exempt == names:
        cause = f"must match some of the fisheries of {owner}, but not all. They are: {', '.join(names)}."
        raise ff.InputError(cause, source="--exempt")
    print(f"Exempt fisheries of {owner}: {', '.join(exempt)}")
    return exempt


def pacific_model(folders: dict[str, Path], pattern: str) -> ff.OperatingModel:
    """Every fishery of both stocks is part of the fleet "managed" or of the fleet "exempt"."""
    fleets: dict[str, dict[str, tuple[str, ...]]] = {"managed": {}, "exempt": {}}
    for stock, folder in folders.items():
        names = fleets_of(ff.AssessmentModel(sources={stock: folder}))
        exempt = exempt_among(names, pattern, stock)
        fleets["exempt"][stock] = tuple(exempt)
        fleets["managed"][stock] = tuple(name for name in names if name not in exempt)
    return ff.AssessmentModel(sources=folders, fleets=fleets)


def table_of(answers: xr.Dataset) -> pd.DataFrame:
    """The paper's Tables 1 and 2, side by side. There is a row for each limit, risk and other stock."""
    columns = {"value": "effort", "lower": "lower", "upper": "upper", "mean_stock": "SB/SBmsy", "outcome": "outcome"}
    efforts = answers[list(columns)].to_dataframe().reset_index()
    of_other = {
        "name": "other",
        "catch_ratio": "other catch",
        "ssb_ratio": "other SB",
        "catch_ratio_recent": "other catch, recent",
        "ssb_ratio_recent": "other SB, recent",
    }
    others = pd.DataFrame({name: answers[f"other_{name}"].values for name in ("target", "probability", *of_other)})
    table = efforts.merge(others, how="left", on=["target", "probability"]).rename(columns=columns | of_other)
    table = table.assign(limit=table["target"].str.removeprefix("ssb > "), risk=(1 - table["probability"]).round(6))
    return table[["limit", "risk", *columns.values(), *of_other.values()]]


def recruitment(projections: xr.Dataset, stock: str) -> Figure:
    """Figure 1: the recruits of each replicate, at recent effort."""
    recruits = projections["recruits"].sel(stock=stock).isel(scenario=0, procedure=0)
    figure = Figure(figsize=(7, 3.5), layout="constrained")
    axes = figure.subplots()
    axes.plot(projections["year"], recruits.transpose("year", "replicate"))
    axes.set(title=f"{stock} in five replicates", ylabel="recruits (1,000)", ylim=(0, None))
    axes.locator_params("x", integer=True)
    return figure


def main(words: Sequence[str] | None = None) -> dict[str, pd.DataFrame]:
    """It returns the table of each stock that was limited."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--inputs", nargs=2, type=Path, metavar=("YELLOWFIN", "SKIPJACK"), help="MULTIFAN-CL runs")
    parser.add_argument("--replicates", type=int, default=200, help="default: 200, as in the paper")
    parser.add_argument("--years", type=int, default=10, help="default: 10, as in the paper")
    parser.add_argument("--limit", action="append", help=f'repeatable; such as "{LIMITS[0]}"')
    parser.add_argument("--exempt", help="a regular expression for the exempt fisheries' names")
    parser.add_argument("--workers", type=int, help="the number of processes; default: all the cores")
    parser.add_argument("--out", type=Path, default=Path("davies_harley"), help="the folder for the figures")
    arguments = parser.parse_args(words)
    print(CAUTION, end="\n\n")

    if arguments.inputs:
        folders = dict(zip(("YFT", "SKJ"), arguments.inputs, strict=True))
        model = pacific_model(folders, arguments.exempt or PACIFIC_EXEMPT)
        exempt = ["exempt"]
        limited_stocks = list(folders)
        limits = arguments.limit or [*LIMITS, LIMIT_OF_WCPFC]
        note = f"From {folders['YFT']} and {folders['SKJ']}."
    else:
        model = ff.load_study("tropical-tuna").operating_model
        exempt = exempt_among(fleets_of(model), arguments.exempt or ATLANTIC_EXEMPT, "the study")
        limited_stocks = ["BET"]
        limits = arguments.limit or LIMITS
        note = "Atlantic tunas, rebuilt from published figures. The exempt fleets are assumed."
    print(note)

    recent_effort = ff.Procedure(rule=ConstantEffort())
    study = ff.Study(title="Limits", operating_model=model, years=arguments.years, procedures={"recent": recent_effort})
    projections = ff.run(study, replicates=5, workers=arguments.workers)

    tables = {}
    figures = {}
    for stock in limited_stocks:
        answers = ff.strategy(
            study,
            stock=stock,
            target=limits,
            probability=[1 - risk for risk in RISKS],
            horizon=arguments.years,
            exempt=exempt,
            risk="any",
            window=3,
            replicates=arguments.replicates,
            workers=arguments.workers,
        )
        tables[stock] = table_of(answers)
        print(f"\nLimits on {stock}, after {arguments.years} years, in {arguments.replicates} replicates")
        print(tables[stock].to_string(index=False, float_format="{:.2f}".format, na_rep="-"), flush=True)
        figures[f"{stock}-recruitment"] = recruitment(projections, stock)
        if answers["value"].notnull().any():
            figures[f"{stock}-biomass"] = ff.plot_strategy_ssb(answers)[0].figure.figure  # Figure 2
            figures[f"{stock}-other-stocks"] = ff.plot_other_stocks(answers)[0].figure.figure  # Figure 3
    print(f"\n{LEGEND}")

    arguments.out.mkdir(parents=True, exist_ok=True)
    for name, figure in figures.items():
        figure.text(0, -0.01, note, verticalalignment="top", color="dimgrey", parse_math=False)
        figure.savefig(arguments.out / f"{name}.png", dpi=100, bbox_inches="tight")
    print(f"\nThe figures are in {arguments.out}.")
    return tables


if __name__ == "__main__":
    try:
        main()
    except ff.InputError as error:
        raise SystemExit(f"Error: {error}") from None
