"""Standard output and error, whatever they are connected to."""

import io
import os
import sys
from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import TYPE_CHECKING, TextIO

from rich.console import Console, RenderableType

from solvercore.model.errors import FieldError
from solvercore.model.wording import counted

if TYPE_CHECKING:
    from google.protobuf.message import Message


class Exit(IntEnum):
    """The exit codes."""

    OK = 0
    NO_SCHEDULE = 1
    BAD_INPUT = 2
    NO_SERVICE = 3
    INTERRUPTED = 130


def tolerate_any_encoding() -> None:
    """Have a name that the output's encoding lacks come out escaped, not as an exception."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def console(*, stderr: bool = False) -> Console:
    """A console that takes strings as text, never as markup."""
    plain = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    # Output that is piped to a pager still ends up on the terminal, and takes its width.
    if not (os.isatty(1) or os.isatty(2) or "COLUMNS" in os.environ):
        plain.width = 120
    return plain


def printable(text: str) -> str:
    """Text from a case or a service, with line breaks and terminal controls spelt out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def write(text: str) -> None:
    """Put text on standard output."""
    _put(text, sys.stdout)


def write_message(message: "Message") -> None:
    """Put a message on standard output as JSON."""
    from gridcommit._formats.message_json import message_text

    write(message_text(message, defaults=True))


def write_model(model: object, message_type: "type[Message]") -> None:
    """Put a dataclass on standard output as the JSON of the message that mirrors it."""
    from gridcommit._messages import to_message

    write_message(to_message(model, message_type))


def show(blocks: Iterable[RenderableType]) -> None:
    """Put blocks on standard output, with an empty line between them."""
    target = console()
    rendered = []
    for block in blocks:
        with target.capture() as capture:
            target.print(block, crop=False)
        rendered.append("".join(f"{line.rstrip()}\n" for line in capture.get().splitlines()))
    write("\n".join(rendered))


def note(text: str) -> None:
    """Put one line on standard error."""
    _put(printable(text) + "\n", sys.stderr)


def note_lines(text: str) -> None:
    """Put text that needs no escaping on standard error."""
    _put(text, sys.stderr)


def list_faults(errors: Sequence[FieldError]) -> None:
    """Put every fault on standard error, one to a line."""
    if len(errors) == 1:
        note(f"error: {errors[0]}")
        return
    note(f"error: the input has {counted(len(errors), 'fault')}")
    for error in errors:
        note(f"  {error}")


def _put(text: str, stream: TextIO | None) -> None:
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # Python flushes again as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        # A reader such as `head` has seen enough; the exit code still tells the outcome.
        if not isinstance(error, BrokenPipeError):
            raise
