"""The network cut into tiles of neighbouring nodes, each small enough to be worked on inside the cache."""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.assignment.graph import Graph, Stages, run_starts


class Tiles(NamedTuple):
    """A piece is a run of one line's segments that start in one tile.

    Pieces and segments are listed tile by tile, and backwards within a tile, as costs are passed back along a line.
    A tile watches the nodes on whose labels its own depend: its own nodes, and those that it rides or walks to.
    """

    first_piece: Ints  # [tile + 1], into the pieces
    piece_start: Ints  # [piece + 1], into the segments
    next_piece: Ints  # [piece]: on its line; the number of pieces at the line's end
    previous_tile: Ints  # [piece]: the tile of the piece before it on its line; -1 at the line's start
    segment: Ints  # [segment]: its number in the graph
    tail: Ints  # [segment]: this and the next four are the graph's, in the order of the tiles
    head: Ints
    ride_cost: Floats
    frequency: Floats
    boarding_cost: Floats
    watcher_start: Ints  # [node + 1], into `watcher`
    watcher: Ints  # the tiles that watch each node, node after node


class _Watchers(NamedTuple):
    """Pairs of a node and a tile that watches it: each pair once, sorted by node."""

    node: Ints
    tile: Ints


def cut_into_tiles(graph: Graph, stages: Stages) -> Tiles:
    """A segment is in the tile of its tail. One that leaves a centroid stays in that of the segment before it."""
    tile_count = len(stages.first_node) - 1
    tile_of_node = np.repeat(np.arange(tile_count), np.diff(stages.first_node))  # without the centroids
    segments = np.arange(len(graph.tail))
    last_ordinary = np.maximum.accumulate(np.where(graph.tail < graph.first_centroid, segments, 0))
    tile_of_segment = np.r_[tile_of_node, 0][np.minimum(graph.tail[last_ordinary], graph.first_centroid)]

    # The pieces, still in the order of the lines.
    starts_line = np.zeros(len(segments), bool)
    starts_line[graph.line_start[:-1]] = True
    enters_tile = np.diff(tile_of_segment, prepend=-1) != 0
    first_segment = np.flatnonzero(starts_line | enters_tile)
    lengths = np.diff(first_segment, append=len(segments))
    tile_of_piece = tile_of_segment[first_segment]
    is_first_of_line = starts_line[first_segment]
    is_last_of_line = np.r_[is_first_of_line[1:], True]
    previous_tile = np.where(is_first_of_line, -1, tile_of_segment[first_segment - 1])

    segment_order = _by_tile_and_backwards(tile_of_segment, tile_count)
    piece_order = _by_tile_and_backwards(tile_of_piece, tile_count)
    new_number = np.argsort(piece_order)
    next_piece = np.where(is_last_of_line, len(first_segment), np.roll(new_number, -1))

    watchers = _find_watchers(graph, tile_of_node, tile_of_segment, tile_count)
    return Tiles(
        first_piece=run_starts(tile_of_piece[piece_order], tile_count).astype(np.int32),
        piece_start=np.r_[0, np.cumsum(lengths[piece_order])].astype(np.int32),
        next_piece=next_piece[piece_order].astype(np.int32),
        previous_tile=previous_tile[piece_order].astype(np.int32),
        segment=segment_order.astype(np.int32),
        tail=graph.tail[segment_order],
        head=graph.head[segment_order],
        ride_cost=graph.ride_cost[segment_order],
        frequency=graph.frequency[segment_order],
        boarding_cost=graph.boarding_cost[segment_order],
        watcher_start=run_starts(watchers.node, graph.node_count).astype(np.int32),
        watcher=watchers.tile.astype(np.int32),
    )


def _by_tile_and_backwards(tile: Ints, tile_count: int) -> Ints:
    """The order of some items. numpy sorts short integers by radix, which is several times as fast."""
    return len(tile) - 1 - np.argsort(tile[::-1].astype(np.min_scalar_type(tile_count)), kind="stable")


def _find_watchers(graph: Graph, tile_of_node: Ints, tile_of_segment: Ints, tile_count: int) -> _Watchers:
    walk_tail = np.repeat(np.arange(graph.node_count), np.diff(graph.walk_start))
    walks = walk_tail < graph.first_centroid  # A centroid has no label that its walks could lower.
    rides = graph.head >= 0
    ordinary_nodes = np.arange(graph.first_centroid)
    watching = np.r_[tile_of_segment[rides], tile_of_node[walk_tail[walks]], tile_of_node]
    watched = np.r_[graph.head[rides], graph.walk_head[walks], ordinary_nodes].astype(np.int64)

    # Each pair as one number, so that a plain sort brings equal pairs together.
    pairs = np.sort(watched * tile_count + watching)
    pairs = pairs[np.diff(pairs, prepend=-1) > 0]
    return _Watchers(node=pairs // tile_count, tile=pairs % tile_count)
