"""Runs the gateway, the workers and the embedded broker as child processes. Private."""

from gridcommit._stack.commands import run_gateway, run_stack, run_worker
from gridcommit._stack.errors import StartError
from gridcommit._stack.stack import Stack

__all__ = ["Stack", "StartError", "run_gateway", "run_stack", "run_worker"]
