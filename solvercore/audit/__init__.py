"""The check and costing of a schedule, in plain NumPy. It shares no code with the solver."""

from solvercore.audit.auditor import Audit, Auditor
from solvercore.audit.hydro import HydroAudit, HydroAuditor
from solvercore.audit.submitted import evaluate

__all__ = ["Audit", "Auditor", "HydroAudit", "HydroAuditor", "evaluate"]
