"""What an estimate reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """A Monte Carlo estimate.

    Attributes
    ----------
    reliability, unreliability : float
        Read `unreliability` when failures are rare: the reliability then rounds to 1.
    stderr : float
        The standard error of either. In crude sampling it is 0 if no run fails; trust the interval.
    interval, unreliability_interval : (float, float)
        Confidence intervals for the reliability and the unreliability.
    method : str
        The method that ran, "crude" or "rare".
    samples : int
        The number of samples behind the estimate, without those of any pilot run.
    """

    reliability: float
    unreliability: float
    stderr: float
    interval: tuple[float, float]
    unreliability_interval: tuple[float, float]
    method: str
    samples: int
