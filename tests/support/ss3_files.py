"""Small made-up Stock Synthesis output, in the layout of version 3.30 or 3.24."""

import numpy as np

YEARS, END = list(range(2018, 2025)), 2020
SSB, F = [900, 700, 560, 550, 540, 530, 520], [0.1, 0.16, 0.18, 0.18, 0.18, 0.18, 0.18]
SSB0, SSB_MSY, F_MSY, F_SPR, F_BTGT = 2000, 500, 0.2, 0.25, 0.125
CV = {"SSB_std": 0.2, "F_std": 0.25, "depletion": 0.15, "Mgmt_quant": 0.1}
# Each quantity is its loading times one common factor, plus noise, so two are correlated as their loadings' product.
LOADING = {"SSB_std": 0.9, "F_std": -0.8, "depletion": 0.7, "Mgmt_quant": 0.5}


def write_run(
    folder,
    *,
    ssb=SSB,
    f=F,
    end=END,
    catch=100,
    bratio="100%*B_MSY",
    f_basis="(F)/(Fmsy)",
    msy_basis="calculate_FMSY",
    errors=1.0,
    files=("covar.sso",),
    old=False,
    benchmarks=True,
    ssb_msy=SSB_MSY,
    f_msy=F_MSY,
):
    """`f` is absolute, and is reported on `f_basis`. `errors` multiplies every standard error.

    `catch` is that of all forecast years, or of each.
    """
    forecast = [year for year in YEARS[: len(ssb)] if year > end]
    per_f = {"_abs": 1, "(F)/(Fmsy)": f_msy, "(F)/(F40%SPR)": F_SPR, "(F)/(F_at_B40%)": F_BTGT}
    reported_f = np.array(f) / next((value for start, value in per_f.items() if f_basis.startswith(start)), 1)
    per_bratio = float(bratio.partition("%")[0]) / 100 * (ssb_msy if "MSY" in bratio else SSB0)
    s, annual, dead, spr = ("SPB", "Fstd", "TotYield", "SPRtgt") if old else ("SSB", "annF", "Dead_Catch", "SPR")
    marks = {
        "SSB_MSY": ssb_msy,
        f"{annual}_MSY": f_msy,
        f"{dead}_MSY": 90,
        f"{annual}_{spr}": F_SPR,
        f"{annual}_Btgt": F_BTGT,
    }
    rows = [
        *(
            (f"{s}_{label}", value, "SSB_std")
            for label, value in zip(["Virgin", "Initial", *YEARS], [SSB0, SSB0, *ssb], strict=False)
        ),
        *((f"F_{year}", value, "F_std") for year, value in zip(YEARS, reported_f, strict=False)),
        *((f"Bratio_{year}", value / per_bratio, "depletion") for year, value in zip(YEARS[1:], ssb[1:], strict=False)),
        *((label, value, "Mgmt_quant") for label, value in marks.items() if benchmarks),
        *((f"ForeCatch_{y}", c, "Mgmt_quant") for y, c in zip(forecast, np.resize(catch, len(forecast)), strict=True)),
    ]
    rows = [(label, value, abs(value) * CV[group] * errors, group) for label, value, group in rows]
    if ";log" in f_basis:
        rows = [(k, np.log(v), se / v, g) if g == "F_std" else (k, v, se, g) for k, v, se, g in rows]

    sections = ["DEFINITIONS", "DERIVED_QUANTITIES", "TIME_SERIES", "Kobe_Plot", "Dynamic_Bzero"]
    report = [
        "#V3.24Z" if old else "#V3.30.22.1;_safe",
        "Convergence_Level: 1e-05 is_final_gradient",
        *(f"{'X' if old else 'Y'} {name}" for name in sections),
        "DEFINITIONS",
        "N_seasons 1" if old else f"End_year: {end}",
        " DERIVED_QUANTITIES",
        f"F_report_basis: {f_basis}",
        f"B_ratio_denominator:  {bratio}",
        "",
        " Label Value StdDev",
        *(f" {label} {value:.6g} {se:.6g}" for label, value, se, _ in rows),
        "TIME_SERIES  BioSmry_age:_1",
        "Area Yr Era Seas dead(B):_1 obs_cat:_1 dead(B):_2 obs_cat:_2",
        *(f"1 {year} {'TIME' if year <= end else 'FORE'} 1 60 59 40 39" for year in YEARS[: len(ssb)]),
        "Kobe_Plot",
        f"MSY_basis:_{msy_basis}",
        "Dynamic_Bzero",
        "1 2 3",
    ]
    covar, cor = ["#V3.30", "active-i active-j all-i all-j Par?-i Par?-j label-i label-j corr"], [" index name value"]
    for i, (label, value, se, group) in enumerate(rows, start=1):
        before = [(other[0], LOADING[group] * LOADING[other[3]]) for other in rows[: i - 1]]
        covar.append(f"{i} 0 {i} {i} Der  Std {label}   _   {se:.6g}")
        covar += [f"{i} {j} {i} {j} Der  Der {label} {other} {r:.6g}" for j, (other, r) in enumerate(before, start=1)]
        name = group.replace("SSB", s)
        cor.append(f" {i} {name} {value:.4e} {se:.4e} {' '.join(f'{r:.4f}' for _, r in before)} 1.0000")

    folder.mkdir(parents=True, exist_ok=True)
    for name in ("Report.sso", *files):
        lines = {"Report.sso": report, "covar.sso": covar}.get(name, cor)
        (folder / name).write_text("\n".join(lines) + "\n")
    return folder
