"""The usual size of a zone, which it takes where the counts do not tell its own."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import TINY, Flags, Floats, Ints, sums_by

_MAX_UNLISTED_SIZE = 0.1  # of each, as a share of the usual
_MAX_UNLISTED_SHARE = 0.01  # of them all, as a share of the counted zones


@dataclass(frozen=True)
class Zones:
    """What is known of them beforehand. The ends are the origin and then the destination."""

    counted: Flags  # [end, zone]: most of its riders are counted there
    unlisted: Flags  # [end, zone]: the counts would have had its riders, were there many
    place: Ints  # [zone]: zones that face each other across a street have one number
    symmetry: float  # from 0 to 1: how closely the trips that reach a place follow those that leave it

    def usual_sizes(self, sizes: Floats, has_cells: Flags) -> Floats:
        """From the present sizes. All three are [end, zone], flattened."""
        factors, has_cells = np.exp(sizes).reshape(2, -1), has_cells.reshape(2, -1)
        known = self.counted & has_cells
        usual = np.empty_like(factors)
        for end in range(2):
            typical = known[end] if known[end].any() else has_cells[end]
            usual[end] = factors[end, typical].mean() * self._by_other_end(factors[1 - end], known[1 - end])
            unlisted = self.unlisted[end] & has_cells[end]
            if unlisted.any():
                usual[end, unlisted] *= min(_MAX_UNLISTED_SIZE, _MAX_UNLISTED_SHARE * typical.sum() / unlisted.sum())
        return np.log(np.maximum(usual, TINY)).ravel()

    def _by_other_end(self, factors: Floats, known: Flags) -> Floats:
        """[zone]: about 1 on average, and 1 where the other end is not known either."""
        number = sums_by(self.place, known.astype(float))[self.place]
        shares = np.ones(len(factors))
        told = number > 0
        if told.any():
            of_place = sums_by(self.place, factors * known)[self.place]
            shares[told] = (of_place[told] / number[told]) ** self.symmetry
            shares[told] /= shares[told].mean()
        return shares
