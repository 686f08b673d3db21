"""Values with their sampling error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robustline.doe.ratios import Floats
from robustline.models.outcomes import half_width


@dataclass(frozen=True)
class Estimate:
    """The values of some expressions and, where they are random, independent samples of each."""

    values: Floats
    samples: Floats | None = None

    @property
    def half_widths(self) -> Floats:
        """The 95% half-width of each value."""
        if self.samples is None:
            return np.zeros(len(self.values))
        # Subtracting one sample keeps a constant's half-width at exactly zero.
        return np.array(half_width((self.samples - self.samples[:, :1]).T))

    def minus(self, other: "Estimate") -> tuple[Floats, Floats]:
        """The differences with their half-widths, paired by replication where possible."""
        difference = self.values - other.values
        mine, theirs = self.samples, other.samples
        if mine is None or theirs is None or mine.shape != theirs.shape:
            return difference, np.hypot(self.half_widths, other.half_widths)
        return difference, Estimate(difference, mine - theirs).half_widths


def mean_over_seeds(estimates: Sequence[Estimate]) -> Estimate:
    """The mean over several seeds. A seed without replications is one sample.

    An estimate may itself be such a mean, and then weighs more.
    """
    if len(estimates) == 1:
        return estimates[0]
    values = np.array([estimate.values for estimate in estimates])
    samples = [e.values[:, None] if e.samples is None else e.samples for e in estimates]
    shift = np.average(values - values[0], axis=0, weights=[one.shape[1] for one in samples])
    return Estimate(values[0] + shift, np.hstack(samples))
