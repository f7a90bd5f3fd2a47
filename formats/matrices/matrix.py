from typing import Any

from numpy.typing import NDArray

from formats.matrices.candidates import MatrixCandidate as MatrixCandidate  # moved
from formats.matrices.candidates import choose as choose  # moved
from formats.matrices.cells import Cells as Cells  # moved
from formats.matrices.cells import positions as positions  # moved
from formats.matrices.model import Matrix as Matrix  # moved
from formats.matrices.model import require_trips as require_trips  # moved
from formats.matrices.zoning import cells_of as cells_of  # moved
from formats.matrices.zoning import vector_of as vector_of  # moved

Array = NDArray[Any]
