"""Runs the gateway, the workers and the embedded broker as child processes. Private."""

from gridcommit._stack.commands import run_part, run_stack
from gridcommit._stack.errors import StartError
from gridcommit._stack.stack import Stack

__all__ = ["Stack", "StartError", "run_part", "run_stack"]
