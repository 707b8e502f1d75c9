"""The ICES rule for stocks with an assessment at age, and its short-term forecast."""

PROCEDURE = {
    "description": "The ICES rule for category 1: Fmsy, reduced below MSY Btrigger, through a short-term forecast.",
    "estimator": {"type": "as-assessed"},
    "rule": {"type": "category-1"},
    "management": {"interval": 1, "data_lag": 1, "advice_lag": 1},
}
