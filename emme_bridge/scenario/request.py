"""What the command line or a Python caller asks for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from emme_bridge.scenario.settings.layers import Layer, layer_of

# A file or its text, or what a Modeller script holds: a dict, or a list of them.
GivenSpecification: TypeAlias = str | Path | Mapping[str, Any] | Sequence[Mapping[str, Any]]
GivenCounts: TypeAlias = str | Path | Mapping[str, Any]  # a file, or a block like [[counts]]


@dataclass(frozen=True)
class Request:
    """Only here may files lie outside the folder: a settings file cannot name any."""

    folder: Path
    overrides: Sequence[Layer] = ()  # of the folder's settings; the last one wins
    matrix: str | Path | None = None
    counts: Sequence[str | Path] = ()
    volumes: str | Path | None = None
    assigned_matrix: Sequence[str | Path] = ()  # With classes, each may have a file of its own.
    specification: GivenSpecification | None = None
    over: Path | None = None  # a folder of fresh exports, which take the place of the folder's own
    under: Path | None = None  # a folder of shared files, which fill the roles that the folder leaves

    @staticmethod
    def of(
        folder: str | Path,
        *,
        matrix: str | Path | None = None,
        counts: GivenCounts | Sequence[GivenCounts] | None = None,
        volumes: str | Path | None = None,
        assigned_matrix: str | Path | Sequence[str | Path] | None = None,
        specification: GivenSpecification | None = None,
        over: Path | None = None,
        under: Path | None = None,
        **settings: object,
    ) -> "Request":
        """From flags or keywords. Any that is not a file names a setting or a section, and None leaves it alone."""
        items = [counts] if isinstance(counts, str | Path | Mapping) else list(counts or ())
        blocks = [_block(item) for item in items if isinstance(item, Mapping)]
        files = [item for item in items if item and not isinstance(item, Mapping)]
        files += dict.fromkeys(block["file"] for block in blocks if isinstance(block.get("file"), str))
        return Request(
            folder=Path(folder),
            overrides=[layer_of(counts=blocks or None, **settings)],
            matrix=matrix,
            counts=files,
            volumes=volumes,
            assigned_matrix=_as_list(assigned_matrix),
            specification=None if specification == "" else specification,
            over=over,
            under=under,
        )


def _block(given: Mapping[str, Any]) -> dict[str, Any]:
    return {key: str(value) if isinstance(value, Path) else value for key, value in given.items()}


def _as_list(files: str | Path | Sequence[str | Path] | None) -> Sequence[str | Path]:
    if not files:
        return ()
    return [files] if isinstance(files, str | Path) else files
