"""Read a scenario folder, for an assignment or for an adjustment."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np

from emme_bridge.scenario import no_seed
from emme_bridge.scenario.assigned_matrices import assigned_trips, find_assigned_matrices, in_class_order
from emme_bridge.scenario.controls.limit_files import read_limit_files
from emme_bridge.scenario.controls.read import Controls
from emme_bridge.scenario.controls.sectors import read_sectors
from emme_bridge.scenario.controls.sources import ControlMatrices, ControlSources, find_control_matrices
from emme_bridge.scenario.counts.read import read_counts
from emme_bridge.scenario.demand import Demand, DemandClass, ids_of
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.host_loads import read_host_loads
from emme_bridge.scenario.model import AdjustmentScenario, Scenario
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.network_to_run import network_to_run
from emme_bridge.scenario.opening import open_folder
from emme_bridge.scenario.request import Request
from emme_bridge.scenario.seeds import read_classes, trips_on
from emme_bridge.scenario.settings.model import Settings
from emme_bridge.scenario.specifications.apply import with_specifications
from emme_bridge.scenario.zones.known import on_known_zones
from formats.arrays import Floats, Ints
from formats.emme.groups import Groups, read_groups
from formats.errors import InputError, Notes
from formats.matrices.candidates import MatrixCandidate
from formats.matrices.model import Matrix


class Opened(NamedTuple):
    """A folder whose network has been read."""

    folder: Folder
    settings: Settings
    network: Network


@dataclass(frozen=True)
class _Basis:
    """What both jobs read. Matrices with other roles are found even for an assignment, lest one pass for the seed."""

    folder: Folder
    settings: Settings
    network: Network
    groups: Groups
    classes: list[DemandClass]
    coordinates: Floats | None
    control_matrices: ControlMatrices
    assigned_matrices: list[MatrixCandidate]  # those behind a host's loads


def read_for_assignment(request: Request, notes: Notes) -> Scenario:
    basis = _read_basis(request, _with_network(request, *open_folder(request, notes)))
    return Scenario(
        folder=basis.folder,
        settings=basis.settings,
        network=basis.network,
        demand=Demand.of(basis.classes),
        coordinates=basis.coordinates,
    )


def read_for_adjustment(request: Request, notes: Notes) -> AdjustmentScenario:
    return adjustment_of(request, open_for_adjustment(request, notes))


def open_for_adjustment(request: Request, notes: Notes) -> Opened:
    folder, settings = open_folder(request, notes)
    if settings.adjustment.no_seed:
        no_seed.refuse_what_needs_a_seed(request, settings)
        settings = no_seed.without_idle_settings(settings, notes)
    return _with_network(request, folder, settings)


def adjustment_of(request: Request, opened: Opened) -> AdjustmentScenario:
    has_seed = not opened.settings.adjustment.no_seed
    basis = _read_basis(request, opened, has_seed=has_seed)
    folder, settings, network, notes = basis.folder, basis.settings, basis.network, basis.folder.notes
    zones = basis.classes[0].seed.zones

    volumes = _volumes_path(basis, request)
    if volumes and not has_seed and not basis.assigned_matrices:
        raise no_seed.loads_of_no_matrix(volumes.name)
    assigned = []
    if basis.assigned_matrices:
        for candidate in in_class_order(basis.assigned_matrices, basis.classes, notes):
            assigned.append(trips_on(_assigned_matrix(basis, candidate), zones, basis.groups, notes))
        if not any(len(cells.values) for cells in assigned):
            raise InputError(
                f"{candidate.file}: the assigned matrix has no trips. Check that the right one was exported."
            )

    sectors = read_sectors(folder, zones, basis.coordinates, groups=basis.groups, ensemble=settings.controls.sectors)
    sources = ControlSources(
        folder=folder,
        settings=settings.controls,
        matrices=basis.control_matrices,
        zones=zones,
        groups=basis.groups,
        sectors=sectors,
    )
    limit_files = read_limit_files(sources)
    if not has_seed:
        no_seed.refuse_limits_of_a_seed(limit_files)
    controls = Controls(sources, limit_files)

    further_cells = limit_files.raised_cells(len(zones)) + [cells.keys for cells in assigned]
    demand = _demand_to_adjust(basis.classes, settings, further_cells)

    host_loads = None
    if volumes:
        host_trips = assigned_trips(assigned, demand) if assigned else demand.seed
        host_loads = read_host_loads(folder, volumes, network, host_trips, notes)
    return AdjustmentScenario(
        folder=folder,
        settings=settings,
        network=network,
        demand=demand,
        coordinates=basis.coordinates,
        counts=read_counts(folder, settings, network, request.counts),
        sectors=sectors,
        totals=controls.totals_on(demand),
        limits=controls.limits_on(demand),
        host_loads=host_loads,
        controls=controls,
    )


def _assigned_matrix(basis: _Basis, candidate: MatrixCandidate) -> Matrix:
    """It may have the seed's ids, as our own adjusted.csv has."""
    matrix = basis.folder.load(candidate, "assigned matrix")
    known = ids_of(basis.classes)
    return on_known_zones(matrix, known, basis.folder.notes).matrix if known else matrix


def _with_network(request: Request, folder: Folder, settings: Settings) -> Opened:
    if request.over and settings.classes:
        raise InputError(
            "The macro and the Modeller tool adjust one matrix, but the settings have [[classes]]. "
            "Remove those, or run the rounds with --host-command, or with --volumes and --assigned-matrix."
        )
    network, settings = network_to_run(folder, settings, request)
    return Opened(folder, settings, network)


def _read_basis(request: Request, opened: Opened, *, has_seed: bool = True) -> _Basis:
    folder, settings, network = opened
    settings = with_specifications(settings, request.specification, folder, network)
    groups = read_groups(folder.batch("groups"), folder.notes)
    control_matrices = find_control_matrices(folder, settings.controls)
    assigned_matrices = find_assigned_matrices(folder, request, settings)

    taken = control_matrices.named()
    if assigned_matrices and not request.matrix:
        held = folder.matrices(folder.having(lambda contents: contents.has_matrix))
        full_matrices = [candidate for candidate in held if candidate.kind == "mf"]
        if full_matrices != assigned_matrices:  # It is the seed as well only if there is no other.
            taken += assigned_matrices

    given = folder.given(request.matrix, "--matrix") if request.matrix else None
    try:
        if has_seed:
            classes = read_classes(folder, settings, network, groups, given=given, taken=taken)
        else:
            classes = [no_seed.class_without_trips(folder, settings, network, taken + assigned_matrices)]
    except InputError as error:
        _raise_with_any_fault_of_the_service(error, network, settings)

    coordinates = network.coordinates(classes[0].seed.zones)
    if coordinates is not None:
        coordinates = np.where(np.isfinite(coordinates), coordinates, np.nanmedian(coordinates, axis=0))
    return _Basis(
        folder=folder,
        settings=settings,
        network=network,
        groups=groups,
        classes=classes,
        coordinates=coordinates,
        control_matrices=control_matrices,
        assigned_matrices=assigned_matrices,
    )


def _raise_with_any_fault_of_the_service(error: InputError, network: Network, settings: Settings) -> NoReturn:
    """The network's times are worked out only after the seed is read, but the user should learn of both at once."""
    if network.service and not settings.classes:
        try:
            network.service(settings.assignment)
        except InputError as other:
            raise InputError(f"{error}\n{other}") from None
    raise error


def _volumes_path(basis: _Basis, request: Request) -> Path | None:
    """The file of the host's loads, if there is one."""
    path = None
    if request.volumes:
        path = basis.folder.given(request.volumes, "--volumes")
    elif basis.settings.files.volumes:
        path = basis.folder.named(basis.settings.files.volumes, "[files] volumes")
    if basis.assigned_matrices and not path:
        raise InputError("--assigned-matrix needs --volumes, the loads that the host found for it.")
    return path


def _demand_to_adjust(classes: list[DemandClass], settings: Settings, further_cells: list[Ints]) -> Demand:
    """With the cells that may have trips although their seed has none: those with these keys, and of new zones."""
    if settings.adjustment.complete:
        return Demand.complete(classes)
    keys = [np.zeros(0, np.int64), *further_cells]
    if settings.controls.new_zones:
        size = len(classes[0].seed.zones)
        new = Demand.of(classes).zone_positions(list(settings.controls.new_zones), "[controls] new_zones")[:, None]
        every = np.arange(size)
        keys.append((new * size + every).ravel())
        keys.append((every * size + new).ravel())
    return Demand.of(classes, np.concatenate(keys))
