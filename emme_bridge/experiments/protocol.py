"""What an experiment tries: how the seed is spoilt, who is counted and where, and which methods run."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator, Field, ValidationError

from emme_bridge.experiments.counting import USUAL_SHARE, Counted
from emme_bridge.experiments.riders import Riders
from emme_bridge.scenario.settings.model import Method
from emme_bridge.scenario.settings.section import Section
from emme_bridge.scenario.settings.values import Amount, Penalty, Positive
from formats.errors import InputError, shown
from solvers.adjustment.methods import DEFAULT_K
from solvers.adjustment.problem import Options

USUAL_SPREAD = 0.2
_FLAG_OF = {"spreads": "spread", "ks": "k", "rhos": "rho"}  # where a flag's name is not its field's


def _split(value: object) -> object:
    return value.replace(",", " ").split() if isinstance(value, str) else value


_Listed = BeforeValidator(_split)


class Variant(NamedTuple):
    """A method, with one choice from each grid."""

    name: str
    method: Method
    options: Options


class Protocol(Section):
    methods: Annotated[list[Method], _Listed, Field(min_length=1)] = ["msd", "mcg", "damm", "exact", "auto"]
    riders: Riders = "model"
    counted: Counted = "segments"
    share: Annotated[Positive, Field(le=1)] = USUAL_SHARE["segments"]
    seed_noise: Literal["uniform", "normal", "growth"] = "uniform"
    spreads: Annotated[list[Annotated[Amount, Field(le=1)]], _Listed, Field(min_length=1)] = [USUAL_SPREAD]
    count_noise: Annotated[Amount, Field(le=1)] = 0.0
    trip_ends: bool = False
    trust_routes: bool = False
    complete: bool = False
    printed_rule: bool = False
    ks: Annotated[list[Penalty], _Listed] = []
    rhos: Annotated[list[Positive], _Listed] = []
    draws: int = 1
    random_seed: int = 1

    @staticmethod
    def from_flags(**flags: object) -> "Protocol":
        """None leaves a default, and a list may be text with commas. A bad value is refused under its flag's name."""
        given = {key: value for key, value in flags.items() if value is not None}
        try:
            protocol = Protocol.model_validate(given)
        except ValidationError as failure:
            error = failure.errors()[0]
            key = str(error["loc"][0])
            flag = _FLAG_OF.get(key, key).replace("_", "-")
            raise InputError(f"--{flag} has {shown(error['input'])}. {error['msg']}.") from None
        return protocol if "share" in given else protocol.model_copy(update={"share": USUAL_SHARE[protocol.counted]})

    def variants(self) -> Iterator[Variant]:
        for method in self.methods:
            ks: Sequence[float | None] = [None]
            if method != "auto":
                ks = self.ks or [DEFAULT_K[method]]
            rhos: Sequence[float | None] = [None]
            if method == "damm" and self.rhos:
                rhos = self.rhos
            completes = [False]
            if self.complete and method in ("damm", "exact"):
                completes.append(True)
            for k, rho, complete in product(ks, rhos, completes):
                options = Options(k=k, rho=rho, complete=complete, printed_rule=self.printed_rule)
                yield Variant(self._name_of(method, options), method, options)

    def _name_of(self, method: Method, options: Options) -> str:
        words: list[str] = [method]
        if options.k and self.ks:
            words.append(f"k={options.k:g}")
        if options.rho:
            words.append(f"rho={options.rho:g}")
        if options.complete:
            words.append("complete")
        return " ".join(words)
