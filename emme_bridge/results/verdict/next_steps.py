"""What the planner should do next: mend the inputs, then choose the run, and then use the matrix."""

import textwrap
from collections.abc import Iterator

from emme_bridge.results.verdict.harm import WORSE
from emme_bridge.results.verdict.model import Facts, Level, NextStep, unexplained
from formats.errors import counted, listed

_MAX_STEPS = 3
_NAMED_LINES = 3
_QUOTED_LETTERS = 90
_MORE_STEPS = 10  # times as many, for a solver that ran out
_ADJUST = "emme-bridge adjust FOLDER"  # The planner's other flags are not known here, and stay as they were.


def next_steps(facts: Facts, level: Level) -> list[NextStep]:
    """A matrix that may be used keeps the last place for saying so."""
    remedies = [*_with_the_inputs(facts), *_with_the_run(facts), *_with_the_fit(facts), *_with_the_routes(facts)]
    if level == "reject":
        return remedies[:_MAX_STEPS]
    steps = [*remedies, *_with_the_change(facts)][: _MAX_STEPS - 1]
    return [*steps, _use(facts, after_others=bool(remedies))]


def _with_the_inputs(facts: Facts) -> Iterator[NextStep]:
    """The network comes first, since its faults also make counts wild or out of reach."""
    if len(facts.suspects):
        first = facts.suspects.iloc[0]
        text = f"The coding of {first['element']} may cause {first['misfit_removed']:.0%} of the misfit. "
        text += first["mending"]
        if others := len(facts.suspects) - 1:
            text += f" Then see the {counted(others, 'other suspect')}."
        yield NextStep(text, sheet="Suspects")
    learnt, against = facts.gaps.weights, facts.evidence.against_seed
    if learnt and learnt.adopted and against and against.ratio > WORSE and not facts.is_feed:
        text = (
            "Set the weights of your own assignment in the settings, and run again. "
            "None were set, and under those that were learnt the counts are predicted worse than by the seed."
        )
        yield NextStep(text, command=_ADJUST)
    if facts.doubts:
        quoted = textwrap.shorten(facts.doubts[0], _QUOTED_LETTERS, placeholder=" ...")
        which = "this warning" if len(facts.doubts) == 1 else f"the {len(facts.doubts)} doubts, starting with this one"
        yield NextStep(f'Clear up {which}, and run again: "{quoted}"', sheet="Summary")
    if facts.keeps_to_guidance and facts.failed_change:
        text = "Loosen the limits on cells, which force a change that the guidance forbids."
        yield NextStep(text, sheet=facts.failed_change[0].see)


def _with_the_run(facts: Facts) -> Iterator[NextStep]:
    convergence = facts.convergence
    if not convergence.converged:
        if convergence.crowding_rounds > 1:
            yield NextStep("Raise [crowding] max_rounds in the settings, and run again.", command=_ADJUST)
        else:
            steps = _MORE_STEPS * max(convergence.iterations, _MORE_STEPS)
            yield NextStep("Run again with more steps, or by another method.", command=f"{_ADJUST} --max-steps {steps}")

    is_default = convergence.method == "auto" and not facts.routes_trusted_by_choice
    if facts.harm and not is_default:
        text = "Run again by method auto, which leaves the errors of routes and counts unfitted."
        if facts.routes_trusted_by_choice:
            text += " Leave out --trust-routes, and trust_routes in the settings."
        yield NextStep(text, command=f"{_ADJUST} --method auto")
    if facts.fit_given_up or (facts.harm and is_default and facts.is_held):
        text = (
            "Run again without --within-guidance, or within_guidance in the settings, and explain the change: "
            "the counts ask for more than the guidance allows."
        )
        yield NextStep(text, sheet="Trade-off", command=_ADJUST)
    elif facts.harm and is_default:
        yield NextStep("Keep the seed until the counts and the network have been checked.", sheet="Trade-off")


def _with_the_fit(facts: Facts) -> Iterator[NextStep]:
    """Another method's harm says nothing against the counts."""
    misses = unexplained(facts.failed_fit) and not facts.fit_given_up
    if misses and facts.limits_bind:
        yield NextStep("Loosen the limits on cells, which keep the matrix from meeting the counts.", "Cell changes")
    if misses or (facts.harm and facts.gaps.allowed and not facts.is_held):
        text = (
            f"Check the counts that are missed most, starting with {facts.worst_count}. "
            "Correct any that are wrong or set their use to no, save the workbook, and run again."
        )
        yield NextStep(text, sheet="Counts", command=f"{_ADJUST} --counts review.xlsx")


def _with_the_routes(facts: Facts) -> Iterator[NextStep]:
    if facts.gaps.weights and not facts.gaps.weights.adopted:
        where = "in the settings" if facts.is_feed else "in the settings and in EMME"
        yield NextStep(f"Set the weights that explain the counts better {where}: {facts.weights}.", sheet="Summary")
    if facts.gaps.are_notable and facts.failed_fit and len(facts.routes) and not len(facts.suspects):
        lines = listed(facts.routes["line"].iloc[:_NAMED_LINES])
        text = f"Check the headway, running time and access of the lines with the largest gaps: {lines}."
        yield NextStep(text, sheet="Routes")


def _with_the_change(facts: Facts) -> Iterator[NextStep]:
    within = f"{_ADJUST} --within-guidance"
    if not facts.has_seed and len(facts.next_counts):
        yield NextStep("To firm up the estimate, count where it would help most.", sheet="Count next")
    if facts.keeps_to_guidance:
        return
    if real := unexplained(facts.failed_change):
        text = "Find a reason for the change, such as growth or new service. If there is none, keep to the guidance."
        yield NextStep(text, sheet=real[0].see, command=within)
    elif facts.failed_change:
        text = (
            "Give the reviewer the trade-off as the reason for the change. "
            "Only if the guidance must be met to the letter, run again within it."
        )
        yield NextStep(text, sheet="Trade-off", command=within)


def _use(facts: Facts, *, after_others: bool) -> NextStep:
    use = "use adjusted.csv" if facts.is_feed else "import adjusted.311 into EMME and assign it"
    if facts.gaps.weights and facts.gaps.weights.adopted and not facts.is_feed:
        use += f" with the weights that were learnt: {facts.weights}"
    text = f"If nothing needs mending, {use}." if after_others else f"{use[0].upper()}{use[1:]}."
    if facts.is_feed:
        return NextStep(f"{text} Check its trip ends against what you know.", sheet="Trip ends")
    return NextStep(f"{text} Its loads should be near those of the column After.", sheet="Counts")
