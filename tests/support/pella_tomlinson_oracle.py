"""The kernel `pella_tomlinson` in NumPy, with dense matrices and complex steps. Change the two together."""

import numpy as np
from scipy.optimize import minimize
from scipy.stats import norm

SHAPE, INDEX_SD, FIRST_SD = -0.16, 0.15, 0.05


def residuals_and_sds(states, theta, catch, index):
    msy, k, sigma = np.exp(theta)
    r = msy * (1 + SHAPE) ** (1 / SHAPE) / k
    biomass = np.exp(states)
    expected = biomass + r * (1 + SHAPE) / SHAPE * biomass * (1 - (biomass / k) ** SHAPE) - catch
    log_ratios = (np.log(index) - states)[~np.isnan(index)]
    residuals = [states[:1] - theta[1], states[1:] - np.log(expected[:-1]), log_ratios - log_ratios.mean()]
    sds = np.repeat([FIRST_SD, sigma, INDEX_SD], [len(part) for part in residuals])
    return np.concatenate(residuals), sds


def laplace(theta, catch, index, start):
    """The objective, the mode of the states, and their variances."""
    unit = np.eye(len(catch))

    def misfit(states):
        residuals, sds = residuals_and_sds(states, theta, catch, index)
        return ((residuals / sds) ** 2).sum() / 2

    def slope(states):
        return np.array([misfit(states + 1e-20j * step).imag / 1e-20 for step in unit])

    def hessian(states):
        return np.array([slope(states + 1e-5 * step) - slope(states - 1e-5 * step) for step in unit]) / 2e-5

    mode = minimize(misfit, start, jac=slope, method="BFGS").x
    mode -= np.linalg.solve(hessian(mode), slope(mode))
    residuals, sds = residuals_and_sds(mode, theta, catch, index)
    curvature = hessian(mode)
    objective = -norm.logpdf(residuals, scale=sds).sum() + np.linalg.slogdet(curvature / (2 * np.pi))[1] / 2
    return objective, mode, np.linalg.inv(curvature).diagonal()
