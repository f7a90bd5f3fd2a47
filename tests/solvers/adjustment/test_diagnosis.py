from solvers.adjustment import diagnosis
from tests.support.problems import plain_problem


def test_repeats_and_conflicts_are_found():
    problem = plain_problem(
        shares=[[1, 0, 0, 0], [1, 1, 0, 0], [0, 0, 1, 0], [0, 0, 1, 0], [0, 0, 0, 1]],
        seed=[5, 5, 5, 5],
        counts=[50, 30, 8, 8, 9],
    )
    repeat_of = diagnosis.repeats(problem.shares, live=problem.seed > 0)
    assert repeat_of.tolist() == [-1, -1, 2, 2, -1]
    found = diagnosis.conflicts(problem, complete=False, repeat_of=repeat_of)
    assert found.conflicting.tolist() == [True, True, False, False, False]
