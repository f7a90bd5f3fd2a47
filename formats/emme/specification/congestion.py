"""The function and the stopping criteria of a congested or a capacitated assignment."""

from formats.emme.specification.block import Block
from formats.emme.specification.model import Congestion

CONGESTED = "CONGESTED_TRANSIT_ASSIGNMENT"
CAPACITATED = "CAPACITATED_TRANSIT_ASSIGNMENT"
FUNCTION_TYPES = ("BPR", "CONICAL", "CUSTOM")

_FUNCTION_KEYS = ("congestion_function", "congestion_func", "congestion", "function", "func")
_KEYS_OF_A_FUNCTION = ("weight", "exponent", "python_function", "segment", "headway")
_UNCROWDED = "vehicles are never crowded, unless [crowding] is switched on in the settings"


def read_congestion(wrapper: Block) -> Congestion | None:
    """None if it asks for none that we model. The function's keys may be nested, or stand among the wrapper's."""
    key = wrapper.spelling(*_FUNCTION_KEYS)
    is_nested = isinstance(wrapper.take(key), dict)
    is_flat = wrapper.has(key, *_KEYS_OF_A_FUNCTION) or wrapper.word("type") in (CONGESTED, CAPACITATED)
    if not is_nested and not is_flat:
        return None
    outer = wrapper.block(key) if is_nested else wrapper
    function = outer.block("segment") or outer
    kind = _kind_of(function, wrapper.word(key) if not is_nested else "")
    period = outer.value("assignment_period") or function.value("assignment_period")
    period = period or wrapper.value("assignment_period")
    stopping_key = wrapper.spelling("stopping_criteria", "stop")

    is_modelled = kind in ("BPR", "CONICAL")
    is_capacitated = outer.has("segment", "headway") or wrapper.word("type") == CAPACITATED
    blamed = key if is_nested else "type"
    if is_capacitated:
        instead = "full vehicles are slowed by its segment function, and waits never grow"
        outer.pass_over("headway")
        wrapper.not_modelled(blamed, asks="a capacitated assignment", instead=instead if is_modelled else _UNCROWDED)
    elif not is_modelled:
        asks = f"a congestion function of type {kind}" if kind else "congestion by no stated function"
        wrapper.not_modelled(blamed, asks=asks, instead=_UNCROWDED)
    function.pass_over("congestion_attribute")
    if not is_modelled:
        function.pass_over("orig_func", *_KEYS_OF_A_FUNCTION)
        wrapper.pass_over(stopping_key)
        return None

    if function.flag("orig_func"):
        function.not_modelled(
            "orig_func",
            asks="congestion as the time functions themselves apply it",
            instead="their times are taken as uncrowded, so export them with the congestion attribute at 0",
        )
    stopping = wrapper.block(stopping_key) or wrapper
    if is_capacitated:
        stopping.pass_over("relative_difference", "percent_segments_over_capacity")
    return Congestion(
        function="bpr" if kind == "BPR" else "conical",
        weight=function.value("weight", needed=True),
        exponent=function.value("exponent", needed=True),
        period_hours=period or outer.value("assignment_period", needed=True),
        relative_gap=stopping.value("relative_gap"),
        normalized_gap=stopping.value("normalized_gap"),
        max_iterations=stopping.value("max_iterations"),
    )


def _kind_of(function: Block, named: str) -> str:
    """`named` is the word in the function's place, if any. In a flat layout, `type` may be the wrapper's."""
    stated = named or function.word("type")
    if stated and not stated.endswith("_ASSIGNMENT"):
        return stated
    if function.has("python_function"):
        return "CUSTOM"
    return "BPR" if function.has("weight", "exponent") else ""
