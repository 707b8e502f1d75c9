"""Compare four ICES procedures on North Sea plaice, and then give the advice of each.

python examples/north_sea_plaice.py ple4.RData [--replicates N] [--years N] [--out DIR]

The file is `ple4` from the R package FLCore: the assessment that ICES made in 2018, with data to 2017.
"""

import argparse
import shutil
from pathlib import Path

import fishframe as ff

STOCK = "plaice"
ADVICE_YEAR = 2019
TAC_OF_2018 = 125_000
LINF = 48.0
K = 0.19
POINTS = {"rule.fmsy": 0.21, "rule.btrigger": 564_599, "rule.blim": 207_288}

INPUTS = f"""\
None of this is official advice.
  REAL       The assessment's numbers, F, weights and catches, to 2017.
  FITTED     The stock-recruit curve of the operating model, and so its MSY.
  SIMULATED  The index and the lengths, in the past too, since an FLStock has neither.
  ASSUMED    Growth, with Linf {LINF:g} cm and k {K:g}; a TAC of {TAC_OF_2018:,} t in 2018; the years of chr's rate;
             the error of the category 1 assessment; Fmsy, MSY Btrigger and Blim, which are near those of ICES.
"""


def procedures() -> dict[str, ff.Procedure]:
    on_index = {"rule.index": "made-up"}  # The reader gives this name to the index that it simulates.
    shortcut = {"estimator.type": "shortcut", "estimator.sigma": 0.15, "estimator.autocorrelation": 0.5}
    return {
        "rfb": ff.load_procedure("ices-rfb", on_index | {"rule.linf": LINF, "rule.k": K}),
        "chr": ff.load_procedure("ices-chr", on_index | {"rule.rate_years": [2010, 2017]}),
        "category-1": ff.load_procedure("ices-category-1", POINTS | shortcut),
        "spict": ff.load_procedure("ices-spict", {"estimator.steps_a_year": 4}),
    }


def main(file: Path, replicates: int, years: int, out: Path, workers: int | None = None) -> dict[str, ff.AdviceResult]:
    print(INPUTS)
    study = ff.Study(
        operating_model=ff.AssessmentModel(sources={STOCK: file}),
        procedures=procedures(),
        management=ff.Management(agreed_catches={STOCK: (TAC_OF_2018,)}),
        samples={"lengths": ff.Sample(size=1000, linf=LINF, k=K, t0=-1.0, length_cv=0.1)},
        b_limit_tonnes={STOCK: POINTS["rule.blim"]},
        replicates=replicates,
        years=years,
    )
    results = ff.run(study, out=out / "study", workers=workers)
    metrics = ff.metrics_table(results).pivot_table(index="metric", columns="procedure", values="mean", sort=False)
    print(f"Means of {replicates} replicates over {years} years:")
    print(metrics.to_string(float_format="{:,.2f}".format))

    print(f"\nAdvice for {ADVICE_YEAR}:")
    advice = {}
    for name in study.procedures:
        sheet = out / f"advice-{name}"
        if name == "category-1":
            # The real assessment takes the place of the shortcut.
            advice[name] = ff.advise("ices-category-1", file, settings=POINTS, previous=TAC_OF_2018, out=sheet)
            basis = "the real assessment"
        else:
            data = out / f"simulated-data-{name}"
            shutil.rmtree(data, ignore_errors=True)
            ff.write_observations(results, data, procedure=name, replicate=0, year=ADVICE_YEAR)
            advice[name] = ff.advise(name, data, study=study, out=sheet)
            basis = "the assessment's catches, and one replicate's SIMULATED observations"
        tac = advice[name].tac
        print(f"  {name:<11}{'no TAC' if tac is None else f'{tac:,.0f} t':>10}  from {basis}")
    print(f"\nThe report and the advice sheets are in {out}.")
    return advice


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Compare four ICES procedures on North Sea plaice.")
    parser.add_argument("file", type=Path, help="ple4.RData")
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--years", type=int, default=20)
    parser.add_argument("--out", type=Path, default=Path("results", "plaice"))
    main(**vars(parser.parse_args()))
