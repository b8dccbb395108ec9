"""The tables of whatever a caller hands in."""

from gridcommit._results.of_comparison import comparison_tables
from gridcommit._results.of_result import result_tables
from gridcommit._results.table import Catalogue
from solvercore.model.case import Case
from solvercore.model.comparison import Comparison
from solvercore.model.result import Result


def catalogue(found: Result | Comparison, case: Case | None) -> Catalogue:
    """The tables of a result or of a comparison, which already holds what it needs of its case."""
    if not isinstance(case, Case | None):
        raise TypeError(f"case must be a Case, not {type(case).__name__}")
    if isinstance(found, Comparison):
        return comparison_tables(found)
    if isinstance(found, Result):
        return result_tables(found, case)
    raise TypeError(f"expected a Result or a Comparison, not {type(found).__name__}")
