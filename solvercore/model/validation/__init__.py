"""What makes a case invalid, and what a person should know about a valid one."""

from solvercore.model.validation.assumptions import case_warnings
from solvercore.model.validation.system import check_case

__all__ = ["case_warnings", "check_case"]
