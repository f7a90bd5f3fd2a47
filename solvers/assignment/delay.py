"""How much longer a segment takes as it fills."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats


@dataclass(frozen=True)
class Crowding:
    """The delay function d, which is BPR or conical, with d(0) = 0 and d(1) = `weight`."""

    minutes: Floats  # [segment]
    capacity: Floats  # [segment]: passengers in the period; infinite for a segment that never crowds
    conical: bool
    weight: float
    exponent: float

    def delay(self, volumes: Floats) -> Floats:
        """[segment]: the extra minutes at these volumes."""
        ratio = np.maximum(volumes, 0) / self.capacity
        curve = _conical(ratio, self.exponent) if self.conical else ratio**self.exponent
        delay: Floats = self.minutes * self.weight * np.maximum(curve, 0)
        return delay

    def delay_integral(self, volumes: Floats) -> float:
        """The integral of `delay` from empty to these volumes, summed over the segments."""
        ratio = np.maximum(volumes, 0) / self.capacity
        if self.conical:
            integral = _conical_integral(ratio, self.exponent)
        else:
            integral = ratio ** (self.exponent + 1) / (self.exponent + 1)
        finite_capacity = np.where(np.isfinite(self.capacity), self.capacity, 0.0)
        return self.weight * float((self.minutes * finite_capacity) @ integral)


def _conical_beta(alpha: float) -> float:
    """The value that makes the conical curve 0 for an empty vehicle."""
    return (2 * alpha - 1) / (2 * alpha - 2)


def _conical(ratio: Floats, alpha: float) -> Floats:
    """1 - beta + sqrt(u^2 + beta^2) - u, where u = alpha (1 - ratio)."""
    beta = _conical_beta(alpha)
    u = alpha * (1 - ratio)
    curve: Floats = 1 - beta + np.hypot(u, beta) - u
    return curve


def _conical_integral(ratio: Floats, alpha: float) -> Floats:
    """The integral of `_conical` from 0 to `ratio`."""
    beta = _conical_beta(alpha)

    def antiderivative(u: Floats | float) -> Floats:
        return (u * np.hypot(u, beta) + beta * beta * np.arcsinh(u / beta) - u * u) / (2 * alpha)

    return (1 - beta) * ratio + antiderivative(alpha) - antiderivative(alpha * (1 - ratio))
