"""Study files for the closed loops of FLR and MSEtool in the reference material. They name the cases' own tables."""

import json

import pandas as pd
import tomli_w


def table(folder, file, column, **more):
    return {"file": (folder / file).as_posix(), "column": column, **more}


def flr_table(folder, column, future_column=None):
    """A schedule by year and age in history, and by age in the projection."""
    return table(folder, "history_at_age.csv", column, future=table(folder, "at_age.csv", future_column or column))


def flr_study(folder):
    """The plain settings of one of the `flr-*` cases."""
    case = json.loads((folder / "settings.json").read_text())
    plaice = {
        "type": "tables",
        "first_age": 1,
        "last_age": 10,
        "natural_mortality": flr_table(folder, "m"),
        "weight": flr_table(folder, "stock_weight"),
        "catch_weight": flr_table(folder, "catch_weight"),
        "maturity": flr_table(folder, "maturity"),
        "spawning_time": case["spawning_time"],
        "initial_numbers": table(folder, "at_age.csv", "numbers_2008"),
        "recruits": table(folder, "history.csv", "recruits"),
        "recruitment": {
            "type": "beverton-holt-ab",
            "a": case["bh_a"],
            "b": case["bh_b"],
            "deviations": table(folder, "deviations.csv", "recruitment"),
        },
        "f_measure": {"method": "mean", "min_age": case["f_ages"][0], "max_age": case["f_ages"][1]},
        "f_limit": case["max_mean_f"],
    }
    metier = {"f_at_age": {"plaice": flr_table(folder, "f", "selectivity")}}
    model = {
        "type": "age-structured",
        "first_year": 2008,
        "last_year": 2017,
        "stocks": {"plaice": plaice},
        "fleets": {"all": {"type": "quota", "metiers": {"all": metier}}},
    }
    if "index_q" in case:
        errors = table(folder, "history.csv", "index_error", future=table(folder, "deviations.csv", "index_error"))
        survey = {
            "stock": "plaice",
            "selectivity": {"type": "at-age", "values": table(folder, "at_age.csv", "survey_selectivity")},
            "season": 1,
            "into_season": case["index_time"],
            "stock_weights": True,
            "q": case["index_q"],
            "known_errors": errors,
        }
        model["indices"] = {"survey": survey}
    management = {name: case[name] for name in ("interval", "data_lag", "advice_lag") if name in case}
    if "first_tac" in case:
        management["first_tac"] = {"plaice": case["first_tac"]}
    return {
        "years": 20,
        "replicates": replicates_of(folder),
        "management": management,
        "operating_model": model,
        "procedures": {"rule": flr_procedure(case.get("rule", {"type": "constant-f", "f": 0}))},
    }


def flr_procedure(rule):
    if rule["type"] == "hockey-stick":
        levels = {"absolute_f_target": rule["f_target"], "absolute_f_min": rule["f_min"]}
        levels |= {"ssb_threshold": rule["b_trigger"], "ssb_limit": rule["b_limit"]}
        return {"estimator": {"type": "perfect-knowledge"}, "rule": {"type": "hockey-stick", **levels}}
    if rule["type"] == "index":
        levels = {name: rule[name] for name in ("tac", "reference", "years")}
        return {
            "rule": {"type": "pseudo-constant-catch", "index": "survey", "max_change": 1, **levels},
            "limits": {name: rule[name] for name in ("max_increase", "max_decrease")},
        }
    return {"rule": rule}


def msetool_study(folder):
    """The plain settings of one of the `msetool-*` cases."""
    case = json.loads((folder / "settings.json").read_text())
    stock = {
        "type": "tables",
        "last_age": 12,
        "natural_mortality": table(folder, "at_age.csv", "m"),
        "weight": table(folder, "at_age.csv", "weight"),
        "maturity": table(folder, "at_age.csv", "maturity"),
        "spawning_time": case["spawning_time"],
        "recruits": [case["r0"]],  # MSEtool starts at R0, whatever the first year's F does to SSB.
        "recruitment": {
            "type": "beverton-holt",
            "r0": case["r0"],
            "steepness": case["steepness"],
            "deviations": table(folder, "deviations.csv", "recruitment"),
        },
    }
    metier = {
        "selectivity": {"fish": {"type": "at-age", "values": table(folder, "at_age.csv", "selectivity")}},
        "f": {"fish": table(folder, "history.csv", "f")},
    }
    survey = {
        "stock": "fish",
        "season": 1,
        "power": case["index_power"],
        "known_errors": table(folder, "deviations.csv", "index_error"),
        "reference_years": [case["first_year"], case["last_year"]],
    }
    rule = case["rule"] | {"index": "survey"}
    limits = {"max_tac": rule.pop("max_tac")}
    return {
        "years": case["years"],
        "replicates": replicates_of(folder),
        "management": {"interval": case["interval"], "advice_lag": 0, "first_tac": {"fish": case["first_tac"]}},
        "implementation": {"bias": case["implementation_bias"]},
        "operating_model": {
            "type": "age-structured",
            "first_year": case["first_year"],
            "last_year": case["last_year"],
            "max_f": case["max_f"],
            "stocks": {"fish": stock},
            "fleets": {"all": {"type": "quota", "metiers": {"all": metier}}},
            "indices": {"survey": survey},
        },
        "procedures": {"rule": {"rule": rule, "limits": limits}},
    }


def replicates_of(folder):
    return int(pd.read_csv(folder / "deviations.csv")["replicate"].max())


def write_study(settings, folder):
    path = folder / "study.toml"
    path.write_text(tomli_w.dumps(settings), encoding="utf-8")
    return path
