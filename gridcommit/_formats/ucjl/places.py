"""Where in the file each field of the case came from."""

import json
import re

from gridcommit._formats.json_text import child
from solvercore.model.errors import FieldError

_PIECE = re.compile(r"(?=[.\[])")
_INDEX = re.compile(r"\[\d+\]")
_OWNER = re.compile(r"[\w.]+\[\d+\]")
# Quoted text comes first, so that a unit that is called "demand_mw" keeps its name.
_TERM = re.compile(r'"[^"]*"|\b[a-z_]+(?:\.[a-z_]+)*(?:\[\d+\])?')


def key_path(path: str, key: str) -> str:
    """The path of a key, which is quoted unless it is one word."""
    return child(path, key if re.fullmatch(r"\w+", key) else json.dumps(key))


class Places:
    """Our paths, each with the file's."""

    def __init__(self) -> None:
        self._theirs: dict[str, str] = {}
        self._lists: set[str] = set()

    def bind(self, ours: str, theirs: str, *, is_list: bool = False) -> None:
        """With `is_list`, positions in our series are positions in the file's too."""
        self._theirs[ours] = theirs
        if is_list:
            self._lists.add(ours)

    def in_own_terms(self, error: FieldError) -> FieldError:
        """A fault of the case as a fault of the file."""
        if (path := self._path(error.path)) is None:
            return error
        owner = match[0] if (match := _OWNER.match(error.path)) else ""
        return FieldError(path, _TERM.sub(lambda term: self._term(owner, term[0]), error.message))

    def _path(self, ours: str) -> str | None:
        pieces = _PIECE.split(ours)
        for count in range(len(pieces), 0, -1):
            if (known := "".join(pieces[:count])) in self._theirs:
                index = _INDEX.match(ours, len(known)) if known in self._lists else None
                return self._theirs[known] + (index[0] if index else "")
        return None

    def _term(self, owner: str, term: str) -> str:
        # A word such as "bus" or "commitment" is the message's own English.
        if not re.search(r"[_.\[]", term):
            return term
        if sibling := self._theirs.get(f"{owner}.{term}"):
            return sibling.removeprefix(f"{self._theirs.get(owner)}.")
        return "the load" if term == "demand_mw" else self._theirs.get(term, term)
