"""Where a result came from: which files were read, and under which settings."""

from dataclasses import dataclass
from pathlib import Path

from emme_bridge.pipeline.host_agreement import weights_as_settings
from emme_bridge.pipeline.routing import Routing
from emme_bridge.pipeline.start import Agreement
from emme_bridge.scenario.model import Scenario
from emme_bridge.scenario.settings.assignment import WEIGHTS, AssignmentSettings, Charges
from emme_bridge.scenario.settings.model import NetworkForm, Settings
from emme_bridge.support.version import VERSION
from formats.errors import counted, listed

_FACTORS = ("wait_spread", "wait_scale", "walk_scale", "boarding_scale")  # They are named unless they are 1.
_MAX_EXCEPTIONS = 3
_FARES = ("boarding_fare", "ride_fare", "walk_fare")


@dataclass(frozen=True)
class CongestedAssignment:
    """The last one of a run."""

    gap: float
    assignments: int


@dataclass(frozen=True)
class Provenance:
    version: str
    scenario: str  # the name of its folder
    network_form: NetworkForm
    weights: str  # as a sentence
    default_weights: list[str]
    crowding: CongestedAssignment | None
    settings: Settings  # in which each class has its whole assignment settings
    hashes: dict[str, str]  # SHA-256, by the input's name
    roles: dict[str, list[str]]  # by the input's name
    unused_files: list[str]
    folders: list[Path]  # where the inputs are, and so where the results may not go
    inputs: list[Path]


def provenance_of(scenario: Scenario, routing: Routing, agreement: Agreement | None = None) -> Provenance:
    """This warns of files that were not used, so it comes before the run's warnings are gathered."""
    folder, settings = scenario.folder, scenario.settings
    crowding = None
    if routing.equilibrium:
        crowding = CongestedAssignment(gap=routing.equilibrium.gap, assignments=routing.equilibrium.assignments)
    classes = []
    for stated, used in zip(settings.classes, scenario.demand.classes, strict=False):
        classes.append(stated.model_copy(update={"assignment": used.assignment}))
    weights = weights_sentence(scenario)
    if agreement and agreement.best_weights_by_class and not agreement.adopted:
        best = weights_as_settings(agreement.best_weights_by_class)
        weights += f" The adjustment used those that reproduce the host's loads instead: {best}."
    return Provenance(
        version=VERSION,
        scenario=folder.path.resolve().name,
        network_form=scenario.network.form,
        weights=weights,
        default_weights=[key for key in WEIGHTS if not settings.assignment.states(key)],
        crowding=crowding,
        settings=settings.model_copy(update={"classes": classes}),
        unused_files=folder.unused(),
        hashes={name: source.sha256() for name, source in folder.used.items()},
        roles=folder.roles,
        folders=folder.folders,
        inputs=folder.used_paths,
    )


def weights_sentence(scenario: Scenario) -> str:
    if scenario.network.form == "proportions":
        return "The routes are those of the proportions table; no weights were used."
    classes = scenario.demand.classes
    if len(classes) == 1:
        return f"Weights: {_weights_in_words(classes[0].assignment)}."
    by_class = [f"{each.name}: {_weights_in_words(each.assignment)}" for each in classes]
    return f"Weights: {'; '.join(by_class)}."


def _weights_in_words(settings: AssignmentSettings) -> str:
    phrases = [_weight_in_words(settings, key) for key in WEIGHTS]
    phrases += [_weight_in_words(settings, key) for key in _FACTORS if set(settings.all_values(key)) != {1}]
    further = {
        "fares": any(_charges_anything(fare) for key in _FARES for fare in settings.all_values(key)),
        counted(len(settings.levels), "journey level"): settings.levels,
        "total impedance": settings.consider_total_impedance,
        "a logit among connectors": settings.connector_logit is not None,
        "no connector-to-connector paths": settings.connector_to_connector != "allowed",
    }
    if in_force := [name for name, holds in further.items() if holds]:
        phrases.append(f"with {', '.join(in_force)}")
    return ", ".join(phrases)


def _weight_in_words(settings: AssignmentSettings, key: str) -> str:
    general = getattr(settings, key)
    others = [f"{name}: {_in_words(value)}" for name, value in settings.own_values(key).items() if value != general]
    if others:
        return f"{key} {_in_words(general)} (but {listed(others, _MAX_EXCEPTIONS)})"
    return f"{key} {_in_words(general)}" + ("" if settings.states(key) else " (default)")


def _in_words(value: Charges) -> str:
    if isinstance(value, list):
        terms = [[charge.amount] if charge.weight is None else [charge.amount, charge.weight] for charge in value]
        return " + ".join(" x ".join(map(_in_words, term)) for term in terms) or "0"
    return value if isinstance(value, str) else f"{value:g}"


def _charges_anything(fare: Charges) -> bool:
    return any(charge.amount for charge in fare) if isinstance(fare, list) else bool(fare)
