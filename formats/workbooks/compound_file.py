"""The streams of an old Office file, which is a small file system, by Microsoft's [MS-CFB]."""

import struct

_HEADER = struct.Struct("<30xHH10xII4xIIIII")
_ENTRY = struct.Struct("<64sHB49xII4x")  # of the directory: name, its length, kind, first sector, size
_LISTED_IN_HEADER = slice(76, 512)  # the first sectors of the allocation table
_SECTOR_SIZES = (512, 4096)
_SMALL_SECTOR = 64
_FIRST_MARK = 0xFFFFFFFA  # Numbers from here on are no sectors: they mark a chain's end, a free sector and so on.
_STREAM = 2


def streams_in(data: bytes) -> dict[str, bytes]:
    """By name, in lower case; of two with one name, the first. Raises ValueError or struct.error if it is damaged."""
    shift, _, table_count, first_entries, small_below, first_small, small_count, first_list, list_count = (
        _HEADER.unpack_from(data)
    )
    size = 1 << shift
    if size not in _SECTOR_SIZES or max(table_count, small_count, list_count) * size > len(data):
        raise ValueError("its header does not fit its size")
    sectors = _cut(data[size:], size)
    table = _numbers(b"".join(_sector(sectors, number) for number in _table_sectors(data, sectors, first_list)))

    directory = _chain(sectors, table, first_entries)
    entries = list(_ENTRY.iter_unpack(directory))
    if not entries:
        raise ValueError("it has no directory")
    *_, root_start, root_length = entries[0]
    small_sectors = _cut(_stream(sectors, table, root_start, root_length), _SMALL_SECTOR)
    small_table = _numbers(_chain(sectors, table, first_small)) if small_count else []

    streams: dict[str, bytes] = {}
    room = len(data)
    for name, name_length, kind, start, length in entries:
        if kind == _STREAM:
            room -= length
            if room < 0:
                raise ValueError("it is cut short")
            store = (small_sectors, small_table) if length < small_below else (sectors, table)
            title = name[:name_length].decode("utf-16-le", "replace").rstrip("\0").lower()
            streams.setdefault(title, _stream(*store, start, length))
    return streams


def _table_sectors(data: bytes, sectors: list[bytes], next_list: int) -> list[int]:
    """A large file lists more of them in sectors of their own, each of which ends in the number of the next."""
    listed = _numbers(data[_LISTED_IN_HEADER])
    seen = set()
    while next_list < _FIRST_MARK:
        if next_list in seen:
            raise ValueError("its sectors run in a circle")
        seen.add(next_list)
        *more, next_list = _numbers(_sector(sectors, next_list))
        listed += more
    return [number for number in listed if number < _FIRST_MARK]


def _stream(sectors: list[bytes], table: list[int], start: int, length: int) -> bytes:
    content = _chain(sectors, table, start) if length else b""
    if len(content) < length:
        raise ValueError("it is cut short")
    return content[:length]


def _chain(sectors: list[bytes], table: list[int], number: int) -> bytes:
    pieces = []
    while number < _FIRST_MARK:
        pieces.append(_sector(sectors, number))
        if len(pieces) > len(sectors) or number >= len(table):
            raise ValueError("its sectors are out of order")
        number = table[number]
    return b"".join(pieces)


def _sector(sectors: list[bytes], number: int) -> bytes:
    if number >= len(sectors):
        raise ValueError("it is cut short")
    return sectors[number]


def _cut(data: bytes, size: int) -> list[bytes]:
    return [data[start : start + size] for start in range(0, len(data), size)]


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))
