"""Case files, and the schedules in a result file."""

import gzip
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from gridcommit._formats.json_text import parse_object
from gridcommit._formats.message_json import fill_message, message_text
from gridcommit._formats.pglib import PglibFile, is_pglib
from gridcommit._formats.text import read_text, refusal
from gridcommit._messages import read_message
from gridcommit._requests import input_message, read_input
from gridcommit.v1 import case_pb2, method_pb2, result_pb2
from solvercore.model.case import Case
from solvercore.model.errors import FieldError, InvalidInputError
from solvercore.model.method import SolveOptions
from solvercore.model.schedule import UnitSchedule
from solvercore.model.validation import check_case


@dataclass(slots=True)
class Draft:
    """A case as read, with the faults met so far. It may be changed before it is validated."""

    message: case_pb2.Case
    errors: list[FieldError] = field(default_factory=list)
    in_own_terms: Callable[[FieldError], FieldError] = lambda error: error

    def finish(self, options: method_pb2.SolveOptions | None = None) -> tuple[Case, SolveOptions]:
        """The valid case and options, or one `InvalidInputError` with every fault of both."""
        try:
            valid = read_input(self.message, options, case_path="")
        except InvalidInputError as error:
            later = map(self.in_own_terms, error.errors)
            raise InvalidInputError(_merge(self.errors, later)) from None
        if self.errors:
            raise InvalidInputError(self.errors)
        return valid


def read_case(path: str | os.PathLike[str]) -> Case:
    """Read and validate a case in our JSON or in pglib-uc JSON, gzipped or not.

    Raises `InvalidInputError` with every fault of the content, or `OSError` for the file itself.
    """
    return read_draft(Path(path)).finish()[0]


def write_case(case: Case, path: str | os.PathLike[str]) -> None:
    """Write a case as our JSON, gzipped if the name ends in `.gz`."""
    target = Path(path)
    data = case_text(case).encode()
    target.write_bytes(gzip.compress(data, mtime=0) if target.suffix.lower() == ".gz" else data)


def case_text(case: Case) -> str:
    """A case as our JSON."""
    message = input_message(case, case_pb2.Case, lambda: check_case(case, "case"))
    return message_text(message, defaults=False)


def read_draft(path: Path) -> Draft:
    """The case in a file, not yet validated."""
    label = re.sub(r"(?i)(\.json)?(\.gz)?$", "", path.name)
    return parse_draft(read_text(path), label.encode(errors="replace").decode())


def parse_draft(text: str, label: str = "") -> Draft:
    """The case in a text. `label` names it if its format has no place for a name."""
    document = parse_object(text)
    draft = Draft(case_pb2.Case())
    if not is_pglib(document):
        fill_message(draft.message, document, "", draft.errors)
        return draft
    file = PglibFile(document)
    fill_message(draft.message, file.document | {"name": label}, "", draft.errors)
    errors = _merge(file.errors, map(file.in_own_terms, draft.errors))
    return Draft(draft.message, errors, file.in_own_terms)


def parse_schedules(text: str) -> list[UnitSchedule]:
    """The schedules of a `Result` as JSON, or of a job or a batch; the rest may be left out."""
    document, message = parse_object(text), result_pb2.Result()
    if not document.keys().isdisjoint(("job_id", "jobId")):
        document = document.get("result") or {}
    elif not document.keys().isdisjoint(("batch_id", "batchId")):
        document = document.get("best") or {}
    if isinstance(document, dict) and not document.get("schedules"):
        raise refusal("holds no schedules")
    unreadable: list[FieldError] = []
    incomplete: list[FieldError] = []
    fill_message(message, document, "", unreadable)
    schedules = [
        read_message(schedule, UnitSchedule, f"schedules[{k}]", incomplete)
        for k, schedule in enumerate(message.schedules)
    ]
    if errors := _merge(unreadable, incomplete):
        raise InvalidInputError(errors)
    return schedules


def _merge(first: list[FieldError], later: Iterable[FieldError]) -> list[FieldError]:
    """Both lists, less later faults at or inside a place that could not be read at all."""
    blamed = {error.path for error in first}
    return first + [error for error in later if blamed.isdisjoint(_enclosing(error.path))]


def _enclosing(path: str) -> list[str]:
    return [path, *(path[: mark.start()] for mark in re.finditer(r"[.\[]", path))]
