"""What each key of `inspect` means. A key that is not known here, such as a plugin's own, stands for itself."""

ON_UNITS = (
    "Weights are in the unit of the model's catches, which is usually tonnes. A run may count its SSB in eggs instead. "
    "For a production model, SSB stands for its biomass."
)

_MEANINGS = {
    "model": "Model",
    "program": "Program",
    "ss_version": "Version of the program",
    "mfcl_version": "Version of the program",
    "start_year": "First year",
    "end_year": "Last assessed year",
    "last_year": "Last year, with any forecast",
    "ssb0": "Unfished SSB",
    "ssb_unfished": "Unfished SSB, with the biology of the reference points",
    "ssb_msy": "SSBmsy or what stands for it",
    "msy_btrigger": "MSY Btrigger",
    "blim": "Blim",
    "f_msy": "Fmsy or what stands for it",
    "msy": "MSY",
    "r0": "Unfished recruitment",
    "msy_proxy": "What stands for MSY",
    "bratio_basis": "Basis of the biomass ratio",
    "biomass_basis": "Basis of the biomass",
    "f_basis": "Basis of F",
    "has_se": "Has standard errors",
    "correlation_files": "Files of correlations",
    "sr_type": "Stock-recruit curve, by the program's number",
    "steepness": "Steepness",
    "sigma_r": "Standard deviation of log recruitment",
    "end_catch_obs": "Observed catch in the last assessed year, in the fleets' own units",
    "end_catch_dead_biomass": "Dead catch in the last assessed year (t)",
    "n_seasons": "Number of seasons",
    "season_durations": "Length of each season, in years",
    "steps_a_year": "Time steps a year",
    "n_sexes": "Number of sexes",
    "n_areas": "Number of areas",
    "max_age": "Oldest age",
    "n_age_classes": "Number of age classes",
    "n_fleets": "Number of fleets",
    "n_catch_fleets": "Number of fleets with catch",
    "fleet_names": "Fleets",
    "iterations": "Number of iterations",
    "draws": "Number of draws",
    "draws_from_year": "First year with draws",
    "year": "Year",
    "ssb": "SSB",
    "ssb_f0": "SSB without fishing",
    "catch": "Catch",
    "recruits": "Recruits",
    "bratio": "Biomass ratio",
    "f": "F",
}

_UNITS = {
    **dict.fromkeys(("ssb0", "ssb_unfished", "ssb_msy", "ssb", "ssb_f0"), "unit of the catches, or eggs"),
    **dict.fromkeys(("msy_btrigger", "blim"), "unit of the catches"),
    "msy": "unit of the catches, per year",
    "catch": "the model's own unit",
    "f_msy": "per year",
    "f": "per year, unless its basis is a ratio",
    **dict.fromkeys(("r0", "recruits"), "thousands of fish"),
    "max_age": "years",
}


def meaning_of(key: str) -> str:
    """With its unit. A standard error stands beside its estimate, whose unit it has."""
    if key in _UNITS:
        return f"{_MEANINGS[key]} ({_UNITS[key]})"
    if key in _MEANINGS:
        return _MEANINGS[key]
    estimate = key.removesuffix("_se")
    return f"{_MEANINGS[estimate]}: standard error" if estimate in _MEANINGS else key
