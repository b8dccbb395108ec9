"""A horizon solved by windows through the whole stack."""

import pytest

import gridcommit as gc
from tests.support.service import TEN_UNIT_OPTIMUM


def test_a_job_by_windows_gives_what_a_solve_in_process_does(stack):
    case = gc.example("ten-unit")
    options = gc.SolveOptions(window_hours=12, overlap_hours=6, iteration_limit=300)
    with gc.Client(stack.address) as client:
        result = client.solve(case, options)
        with pytest.raises(gc.InvalidInputError, match=r"options\.overlap_hours"):
            client.solve(case, options, overlap_hours=12)
    assert result.schedules == gc.solve(case, options).schedules
    assert gc.evaluate(case, result.schedules).feasible
    assert result.lower_bound <= TEN_UNIT_OPTIMUM + 0.01
