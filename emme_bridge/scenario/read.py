"""Read a scenario folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from emme_bridge.scenario.controls.limits import Limits, raised_cells, read_limits
from emme_bridge.scenario.controls.sectors import Sectors, read_sectors
from emme_bridge.scenario.controls.totals import ENDS, Totals, read_totals
from emme_bridge.scenario.counts.model import Counts
from emme_bridge.scenario.counts.read import read_counts
from emme_bridge.scenario.demand import Demand, DemandClass, read_classes, trips_on
from emme_bridge.scenario.folder import Folder, settings_path
from emme_bridge.scenario.host_loads import HostLoads, read_host_loads
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.network.read import read_network
from emme_bridge.scenario.settings.layers import Layer, layer_of, read_layer, settings_from
from emme_bridge.scenario.settings.model import Settings
from emme_bridge.support import memory
from formats.emme.groups import Groups, read_groups
from formats.emme.specification import assignment_settings
from formats.errors import InputError, Notes, listed
from formats.matrices.matrix import Array, MatrixCandidate, choose
from formats.source import from_path

_MATRIX_CONTROLS = ENDS | dict.fromkeys(("sector_totals", "lower", "upper", "confidence"), "mf")


@dataclass(frozen=True)
class Request:
    """What the command line or a caller asks for. Only here may files lie outside the folder."""

    folder: Path
    overrides: Mapping[str, Any] = field(default_factory=dict)  # of settings
    matrix: str | Path | None = None
    counts: Sequence[str | Path] = ()
    volumes: str | Path | None = None
    assigned_matrix: str | Path | None = None
    over: Path | None = None  # a folder of fresh exports, which take the place of the folder's own
    under: Path | None = None  # a folder of shared files, which fill the roles that the folder leaves

    @staticmethod
    def of(folder: str | Path, **options: Any) -> "Request":
        own = {
            key: options.pop(key)
            for key in ("matrix", "counts", "volumes", "assigned_matrix", "over", "under")
            if key in options
        }
        counts = own.pop("counts", None) or ()
        return Request(Path(folder), options, counts=[counts] if isinstance(counts, str | Path) else counts, **own)


@dataclass(frozen=True)
class Scenario:
    """What an assignment needs."""

    folder: Folder
    settings: Settings
    network: Network
    demand: Demand
    coordinates: Array | None  # by zone: x, y
    notes: Notes


@dataclass(frozen=True)
class Survey:
    """What an adjustment needs besides."""

    counts: Counts
    sectors: Sectors
    totals: Totals
    limits: Limits
    host: HostLoads | None


def open_folder(request: Request, notes: Notes) -> tuple[Folder, Settings]:
    own = [path for path in (request.folder, request.under) if path]
    files = [from_path(path) for folder in reversed(own) if (path := settings_path(folder, notes))]
    layers = [*map(read_layer, files), layer_of(request.overrides)]
    settings = settings_from(layers)
    for layer in (layer for layer in layers[:-1] if not layer.text.strip()):
        notes.warn(f"{layer.name}: is empty, so it changes no setting.")
    folder = Folder(request.folder, [request.over, *own] if request.over else own, settings.files, notes)
    for source in reversed(files):
        assert source.path
        folder.use(folder.source(source.path), "settings")
    specifications = folder.having(lambda contents: contents.specification)
    if len(specifications) > 1:
        names = listed(contents.source.name for contents in specifications)
        raise InputError(
            f"{names}: each is an assignment specification. Keep one, or leave the others out with [files] ignore."
        )
    for contents in specifications:
        folder.use(contents.source, "assignment weights")
        weights = assignment_settings(contents.source.name, contents.specification or {}, notes)
        settings = settings_from([Layer(contents.source.name, {"assignment": weights}), *layers])
    return folder, settings


def with_empty_cells(classes: list[DemandClass]) -> Demand:
    cells = len(classes[0].seed.zones) ** 2
    memory.require(memory.for_cells(cells * len(classes)), "every cell of the matrix", "Run without --complete")
    return Demand.of(classes, np.arange(cells))


def _demand(classes: list[DemandClass], settings: Settings, keys: list[Array]) -> Demand:
    """With the cells that may have trips although their seed has none: those of `keys`, and of new zones."""
    if settings.adjustment.complete:
        return with_empty_cells(classes)
    if settings.controls.new_zones:
        size = len(classes[0].seed.zones)
        new = Demand.of(classes).zone_positions(list(settings.controls.new_zones), "[controls] new_zones")[:, None]
        keys = [*keys, (new * size + np.arange(size)).ravel(), (np.arange(size) * size + new).ravel()]
    return Demand.of(classes, np.concatenate([np.zeros(0, np.int64), *keys]))


def _assigned_candidate(folder: Folder, request: Request, settings: Settings) -> MatrixCandidate | None:
    if request.assigned_matrix:
        candidates = folder.matrices_in(folder.given(request.assigned_matrix, "--assigned-matrix"))
        return choose(candidates, None, '[files] assigned_matrix = "FILE:NAME"')
    reference = settings.files.assigned_matrix
    return folder.matrix_named(reference, "[files] assigned_matrix") if reference else None


def _read_seeds(
    folder: Folder, settings: Settings, network: Network, groups: Groups, request: Request, taken: list[MatrixCandidate]
) -> list[DemandClass]:
    """If they cannot be read, any fault in the network's times is reported in the same go."""
    matrix = folder.given(request.matrix, "--matrix") if request.matrix else None
    try:
        return read_classes(folder, settings, network, groups, matrix, taken, folder.notes)
    except InputError as error:
        try:
            if network.service and not settings.classes:
                network.service(settings.assignment)
        except InputError as other:
            raise InputError(f"{error}\n{other}") from None
        raise


def _volumes_path(
    folder: Folder, request: Request, settings: Settings, assigned: MatrixCandidate | None
) -> Path | None:
    path = folder.given(request.volumes, "--volumes") if request.volumes else None
    path = path or (folder.named(settings.files.volumes, "[files] volumes") if settings.files.volumes else None)
    if assigned and not path:
        raise InputError("--assigned-matrix needs --volumes, the loads that the host found for it.")
    if assigned and len(settings.classes) > 1:
        raise InputError("--assigned-matrix cannot be used with [[classes]]. Give the host's loads of the seeds.")
    return path


def read_scenario(request: Request, notes: Notes, adjusting: bool) -> tuple[Scenario, Survey | None]:
    folder, settings = open_folder(request, notes)
    network, groups = read_network(folder, settings, notes), read_groups(folder.batch("groups"))
    references = {key: getattr(settings.controls, key) for key in _MATRIX_CONTROLS}
    candidates = {
        key: folder.matrix_named(r, f"[controls] {key}", _MATRIX_CONTROLS[key]) for key, r in references.items() if r
    }
    assigned, taken = _assigned_candidate(folder, request, settings), list(candidates.values())
    if assigned and not request.matrix:  # It is the seed as well only if there is no other.
        held = [
            candidate for candidate in folder.matrices(folder.having(lambda c: c.has_matrix)) if candidate.kind == "mf"
        ]
        taken += [] if held == [assigned] else [assigned]
    classes = _read_seeds(folder, settings, network, groups, request, taken)
    zones = classes[0].seed.zones
    coordinates = network.coordinates(zones)
    if coordinates is not None:
        coordinates = np.where(np.isfinite(coordinates), coordinates, np.nanmedian(coordinates, axis=0))
    if not adjusting:
        return Scenario(folder, settings, network, Demand.of(classes), coordinates, notes), None

    volumes = _volumes_path(folder, request, settings, assigned)
    loaded = trips_on(folder.load(assigned, "assigned matrix"), zones, groups, notes) if assigned else None
    keys = raised_cells(folder, candidates, zones, groups, notes) + ([loaded.keys] if loaded else [])
    demand = _demand(classes, settings, keys)
    sectors = read_sectors(folder, settings.controls.sectors, groups, zones, coordinates, notes)
    host_trips = loaded.at(demand.keys) if loaded else demand.seed
    host = read_host_loads(folder, volumes, network, host_trips, notes) if volumes else None
    counts = read_counts(folder, network, request.counts, notes)
    given = folder, settings.controls, candidates, demand, sectors, groups, notes
    survey = Survey(counts, sectors, read_totals(*given), read_limits(*given), host)
    return Scenario(folder, settings, network, demand, coordinates, notes), survey
