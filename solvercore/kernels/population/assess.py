"""From an individual as an operator left it to a repaired one with a score."""

from solvercore.kernels.jit import inner, kernel
from solvercore.kernels.population.bits import keep_own_rules
from solvercore.kernels.population.costing import (
    NOBODY,
    clear_board,
    follow_ramps,
    risk,
    score,
    set_row,
)
from solvercore.kernels.population.dice import below, reseed, uniform
from solvercore.kernels.population.layout import (
    FULL_REPAIR,
    NO_REPAIR,
    Board,
    Population,
    Rules,
)
from solvercore.kernels.population.repair import cover, relieve
from solvercore.kernels.population.trim import trim
from solvercore.model.packing import FREE
from solvercore.model.series import Ints

_RAMP_ROUNDS = 6
# An individual inherits this share of its parent's margins, so that those not needed wear away.
_MARGIN_KEPT = 0.9


@kernel
def assess_all(rules: Rules, board: Board, jobs: Ints, seed: int, population: Population) -> None:
    """Repair and score the individuals `jobs`."""
    for k in jobs:
        reseed(board.dice, seed, k)
        assess(rules, board, population, k)


@inner
def assess(rules: Rules, board: Board, population: Population, k: int) -> None:
    """Repair individual `k` in place, and score it."""
    on, hourly = population.on[k], population.hourly[k]
    lists, dice = rules.lists, board.dice
    share = uniform(dice)
    for t in range(len(hourly)):
        period, hour = rules.periods[t], board.hours[t]
        hour.limit = period.least_limit + share * (period.most_limit - period.least_limit)
        hour.margin = _MARGIN_KEPT * hourly[t].margin
    clear_board(rules, board)
    for i in range(len(on)):
        keep_own_rules(rules.units, rules.cells, i, on[i], FREE)
        set_row(rules, board, i, on[i])

    if rules.repair != NO_REPAIR:
        relieve(rules, board, on, lists[below(dice, len(lists))])
        cover(rules, board, on, lists[below(dice, len(lists))])
    if rules.repair == FULL_REPAIR:
        trim(rules, board, on, lists[below(dice, len(lists))])
    for rounds_left in range(_RAMP_ROUNDS if rules.ramped else 0, 0, -1):
        if not follow_ramps(rules, board) or rules.repair == NO_REPAIR or rounds_left == 1:
            break
        cover(rules, board, on, lists[below(dice, len(lists))])

    cost, misfit = score(rules, board)
    population.scores[k].cost = cost + rules.penalty * misfit
    population.scores[k].feasible = misfit == 0.0
    for t in range(len(hourly)):
        hour = board.hours[t]
        hourly[t].cost, hourly[t].price, hourly[t].margin = hour.cost, hour.price, hour.margin
        hourly[t].risk = risk(rules, board, t, NOBODY) if rules.tracks_risk else 0.0
