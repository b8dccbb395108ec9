"""Milestones, capped ratios and their verdicts."""

import pytest

from benchmarks import ratios
from benchmarks.ratios import Kind, Ratio, Timing
from benchmarks.records import Event, Run

RUN = Run(
    seconds=12.0,
    events=[
        Event(1.0, None, 90.0),
        Event(2.0, 120.0, 90.0),
        Event(5.0, 100.0, 99.5),
        Event(11.0, 100.0, 99.95),
    ],
    proven=True,
)


def test_a_milestone_is_the_first_event_that_shows_it():
    assert ratios.time_to_schedule(RUN, 60) == Timing(2.0)
    assert ratios.time_to_gap(RUN, 60, 0.01) == Timing(5.0)
    assert ratios.time_to_gap(RUN, 60, 0.001) == Timing(11.0)
    assert ratios.time_to_cost(RUN, 60, 100.1) == Timing(5.0)
    assert ratios.whole_solve(RUN, 60) == Timing(12.0)


def test_nothing_after_the_cap_counts():
    assert ratios.time_to_gap(RUN, 10, 0.001) == Timing(10.0, capped=True)
    assert ratios.whole_solve(RUN, 10) == Timing(10.0, capped=True)


def test_a_run_that_ended_early_is_not_charged_the_whole_cap():
    assert ratios.time_to_cost(RUN, 60, 99.0) == Timing(12.0, capped=True)


@pytest.mark.parametrize(
    ("ours", "peer", "text"),
    [
        (Timing(2), Timing(100), "50x"),
        (Timing(0.5), Timing(600, capped=True), "at least 1,200x"),
        (Timing(600, capped=True), Timing(150), "at most 0.25x"),
        (Timing(30, capped=True), Timing(600, capped=True), "both capped: 1x"),
    ],
)
def test_a_ratio_says_who_was_capped(ours, peer, text):
    assert str(ratios.speed_up(ours, peer)) == text


@pytest.mark.parametrize(
    ("each", "text"),
    [
        ([Ratio(2), Ratio(8)], "4x"),
        ([Ratio(2), Ratio(8, Kind.AT_LEAST)], "at least 4x"),
        ([Ratio(0.5, Kind.AT_MOST), Ratio(8)], "at most 2x"),
        ([Ratio(0.5, Kind.AT_MOST), Ratio(8, Kind.AT_LEAST)], "about 2x"),
        ([Ratio(1, Kind.BOTH_CAPPED), Ratio(9)], "3x"),
    ],
)
def test_a_geometric_mean_carries_the_marks_of_its_ratios(each, text):
    assert str(ratios.geometric_mean(each)) == text


@pytest.mark.parametrize(
    ("each", "verdict"),
    [
        ([Ratio(15), Ratio(20, Kind.AT_LEAST)], True),
        ([Ratio(14.9), Ratio(99)], False),
        ([Ratio(10, Kind.AT_MOST)], False),
        ([Ratio(10, Kind.AT_LEAST), Ratio(14)], False),
        ([Ratio(10, Kind.AT_LEAST), Ratio(99)], None),
        ([Ratio(20, Kind.AT_MOST)], None),
        ([Ratio(20, Kind.MIXED)], None),
    ],
)
def test_a_target_is_met_only_where_the_ratios_show_it(each, verdict):
    assert ratios.all_reach(each, 15) is verdict
