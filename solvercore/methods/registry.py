"""The list of methods. It imports none of them, so that a gateway loads no Numba or HiGHS."""

from solvercore.model.method import Feature, Method, Parameter, ParameterType

_THERMAL = (
    Feature.THERMAL_UNITS,
    Feature.PROFILED_UNITS,
    Feature.RESERVE,
    Feature.RAMPS,
    Feature.FIXED_COMMITMENT,
    Feature.DERATING,
)

_AUTO = Method(
    name="auto",
    summary="Prices the balance and reserve rows to split the problem by unit, which gives a "
    "lower bound; then commits, improves and proves. The default.",
    supports=_THERMAL,
)

_MILP = Method(
    name="milp",
    summary="One tight mixed-integer programme on HiGHS, started from the priority list. Far "
    "slower than auto on large fleets; a second opinion.",
    supports=_THERMAL,
)

_PRIORITY = Method(
    name="priority",
    summary="Commits units from a priority list until load and reserve are covered, then "
    "dispatches them exactly. A quick baseline.",
    parameters=(
        Parameter(
            name="order",
            description="What ranks the list: the average cost at full load, or at mid range.",
            type=ParameterType.CHOICE,
            default_value="full-load",
            choices=("full-load", "mid-range"),
        ),
    ),
    supports=_THERMAL,
)

# The module of a method is `solvercore.methods.<name>`, with `_` for `-`.
METHODS: dict[str, Method] = {method.name: method for method in (_AUTO, _MILP, _PRIORITY)}
