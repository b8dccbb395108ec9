"""Whose call is being served."""

from contextvars import ContextVar

# The name of everyone, where a gateway asks for no credentials.
ANONYMOUS = ""

# It has no default, so that a call whose caller was never established fails.
CALLER: ContextVar[str] = ContextVar("caller")
