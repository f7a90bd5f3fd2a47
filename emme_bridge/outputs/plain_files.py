"""Temporary home of write_bytes."""

from pathlib import Path

from emme_bridge.outputs.publish import write_file


def write_bytes(path: Path, data: bytes) -> None:
    write_file(path, lambda out: out.write(data))
