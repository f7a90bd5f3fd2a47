"""Read a scenario folder, for an assignment or for an adjustment."""

from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np

from emme_bridge.scenario.controls.limit_files import read_limit_files
from emme_bridge.scenario.controls.limits import limits_on
from emme_bridge.scenario.controls.sectors import read_sectors
from emme_bridge.scenario.controls.sources import ControlMatrices, ControlSources, find_control_matrices
from emme_bridge.scenario.controls.totals import read_totals
from emme_bridge.scenario.counts.read import read_counts
from emme_bridge.scenario.demand import Demand, DemandClass
from emme_bridge.scenario.folder import Folder
from emme_bridge.scenario.host_loads import read_host_loads
from emme_bridge.scenario.model import AdjustmentScenario, Scenario
from emme_bridge.scenario.network.model import Network
from emme_bridge.scenario.network.read import read_network
from emme_bridge.scenario.opening import open_folder
from emme_bridge.scenario.request import Request
from emme_bridge.scenario.seeds import read_classes, trips_on
from emme_bridge.scenario.settings.model import Settings
from formats.arrays import Floats, Ints
from formats.emme.groups import Groups, read_groups
from formats.errors import InputError, Notes
from formats.matrices.candidates import MatrixCandidate, choose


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
    assigned_matrix: MatrixCandidate | None  # the one behind a host's loads


def read_for_assignment(request: Request, notes: Notes) -> Scenario:
    basis = _read_basis(request, notes)
    return Scenario(
        folder=basis.folder,
        settings=basis.settings,
        network=basis.network,
        demand=Demand.of(basis.classes),
        coordinates=basis.coordinates,
    )


def read_for_adjustment(request: Request, notes: Notes) -> AdjustmentScenario:
    basis = _read_basis(request, notes)
    folder, settings, network = basis.folder, basis.settings, basis.network
    zones = basis.classes[0].seed.zones

    volumes = _volumes_path(basis, request)
    assigned = None
    if basis.assigned_matrix:
        assigned = trips_on(folder.load(basis.assigned_matrix, "assigned matrix"), zones, basis.groups, notes)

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

    further_cells = limit_files.raised_cells(len(zones))
    if assigned:
        further_cells.append(assigned.keys)
    demand = _demand_to_adjust(basis.classes, settings, further_cells)

    host_loads = None
    if volumes:
        host_trips = assigned.at(demand.keys) if assigned else demand.seed
        host_loads = read_host_loads(folder, volumes, network, host_trips, notes)
    return AdjustmentScenario(
        folder=folder,
        settings=settings,
        network=network,
        demand=demand,
        coordinates=basis.coordinates,
        counts=read_counts(folder, network, request.counts, notes),
        sectors=sectors,
        totals=read_totals(sources, demand),
        limits=limits_on(demand, sources, limit_files),
        host_loads=host_loads,
    )


def _read_basis(request: Request, notes: Notes) -> _Basis:
    folder, settings = open_folder(request, notes)
    network = read_network(folder, settings, notes)
    groups = read_groups(folder.batch("groups"))
    control_matrices = find_control_matrices(folder, settings.controls)
    assigned_matrix = _find_assigned_matrix(folder, request, settings)

    taken = control_matrices.named()
    if assigned_matrix and not request.matrix:
        held = folder.matrices(folder.having(lambda contents: contents.has_matrix))
        full_matrices = [candidate for candidate in held if candidate.kind == "mf"]
        if full_matrices != [assigned_matrix]:  # It is the seed as well only if there is no other.
            taken.append(assigned_matrix)

    given = folder.given(request.matrix, "--matrix") if request.matrix else None
    try:
        classes = read_classes(folder, settings, network, groups, given=given, taken=taken)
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
        assigned_matrix=assigned_matrix,
    )


def _raise_with_any_fault_of_the_service(error: InputError, network: Network, settings: Settings) -> NoReturn:
    """The network's times are worked out only after the seed is read, but the user should learn of both at once."""
    if network.service and not settings.classes:
        try:
            network.service(settings.assignment)
        except InputError as other:
            raise InputError(f"{error}\n{other}") from None
    raise error


def _find_assigned_matrix(folder: Folder, request: Request, settings: Settings) -> MatrixCandidate | None:
    if request.assigned_matrix:
        candidates = folder.matrices_in(folder.given(request.assigned_matrix, "--assigned-matrix"))
        return choose(candidates, None, '[files] assigned_matrix = "FILE:NAME"')
    if settings.files.assigned_matrix:
        return folder.matrix_named(settings.files.assigned_matrix, "[files] assigned_matrix")
    return None


def _volumes_path(basis: _Basis, request: Request) -> Path | None:
    """The file of the host's loads, if there is one."""
    path = None
    if request.volumes:
        path = basis.folder.given(request.volumes, "--volumes")
    elif basis.settings.files.volumes:
        path = basis.folder.named(basis.settings.files.volumes, "[files] volumes")
    if basis.assigned_matrix and not path:
        raise InputError("--assigned-matrix needs --volumes, the loads that the host found for it.")
    if basis.assigned_matrix and len(basis.settings.classes) > 1:
        raise InputError("--assigned-matrix cannot be used with [[classes]]. Give the host's loads of the seeds.")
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
