"""The key to notebook 15. No answer here samples."""

from math import exp, log, sqrt
from statistics import NormalDist

import sympy
from scipy.integrate import quad

from reliabkit.workbook.matching import Answer


def _main_at_known_shaking() -> float:
    repairs = 0.00187 * (40 / 2.54) * (5000 / 304.8)
    return 1 - exp(-0.2 * repairs)


def _station_under_uncertain_shaking() -> float:
    normal = NormalDist()

    def given(z: float) -> float:
        return normal.pdf(z) * normal.cdf((log(0.3 / 0.7) + sqrt(0.35**2 + 0.5**2) * z) / 0.4)

    return quad(given, -9, 9)[0]


def _three_pipes_at_one_site() -> sympy.Expr:
    sigma = sympy.Symbol("sigma", positive=True)
    return sympy.exp(9 * sigma**2 / 2) / sympy.exp(sigma**2 / 2) ** 3


def _two_stations_on_one_substation() -> float:
    normal = NormalDist()

    def given(z: float) -> float:
        ln_shaking = log(0.2) + 0.6 * z
        station = normal.cdf((ln_shaking - log(0.5)) / 0.4)
        substation = normal.cdf((ln_shaking - log(0.45)) / 0.45)
        return normal.pdf(z) * (1 - (1 - substation) * (1 - station**2))

    return quad(given, -9, 9)[0]


ANSWERS = {
    1: Answer(_main_at_known_shaking, "Convert both units, and count only the breaks."),
    2: Answer(_station_under_uncertain_shaking, "Variances of independent normal terms add."),
    3: Answer(_three_pipes_at_one_site, "Use the mean of an exponential with three times sigma."),
    4: Answer(
        _two_stations_on_one_substation,
        "Both stations need the substation, which is its network's source. Take enough samples.",
        rtol=0.03,
    ),
}
