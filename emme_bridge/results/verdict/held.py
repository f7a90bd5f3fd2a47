"""What --within-guidance held back, and what that cost."""

from dataclasses import dataclass

import numpy as np

from emme_bridge.results.evidence.tradeoff import CHOSEN, PLAIN, TradeOff
from emme_bridge.results.verdict.acceptance import AcceptanceTest
from formats.errors import counted


@dataclass(frozen=True)
class Held:
    """The names are keys in summary.json."""

    binding: list[str]  # the tests at their limits
    rmse: float
    rmse_without: float  # of the adjustment without the guidance
    rmse_left_out: float
    rmse_left_out_without: float

    @staticmethod
    def of(tradeoff: TradeOff, tests: list[AcceptanceTest]) -> "Held":
        by_point = {row["point"]: row for row in tradeoff.table.to_dict("records")}
        held, plain = by_point[CHOSEN], by_point[PLAIN]
        return Held(
            binding=[test.test for test in tests if test.binds],
            rmse=held["count_rmse"],
            rmse_without=plain["count_rmse"],
            rmse_left_out=held["left_out_rmse"],
            rmse_left_out_without=plain["left_out_rmse"],
        )

    @property
    def sentence(self) -> str:
        sentence = "The change was held back by the guidance."
        if self.binding:
            binds = "binds" if len(self.binding) == 1 else "bind"
            sentence += f" {counted(len(self.binding), 'test')} {binds}: {'; '.join(self.binding)}."
        sentence += f" The count RMSE is {self.rmse:,.1f}, against {self.rmse_without:,.1f} without the guidance"
        if np.isfinite(self.rmse_left_out):
            sentence += f"; when left out it is {self.rmse_left_out:,.1f}, against {self.rmse_left_out_without:,.1f}"
        return f"{sentence}."
