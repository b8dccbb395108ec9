"""The manual's pages, parsed: code blocks, links, anchors and table rows."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token

ROOT = Path(__file__).parents[2]
PAGES = [
    "README.md",
    "CONTRIBUTING.md",
    *sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md")),
]
_MARK = re.compile(r"<!-- (not run|file|exit code): (\S.*?) -->", re.DOTALL)

# Marks for every block of a page.
_PAGE_MARKS = {"docs/benchmarks.md": {"not run": "the benchmarks take from minutes to hours"}}


@dataclass(frozen=True)
class Block:
    """A fenced block. `marks` come from the `<!-- KEY: VALUE -->` comments just above it."""

    place: str
    language: str
    text: str
    marks: dict[str, str]


@cache
def _tokens(page: Path) -> list[Token]:
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page: str) -> list[Block]:
    found, comments = [], ""
    for token in _tokens(ROOT / page):
        if token.type in ("fence", "code_block"):
            marks = _PAGE_MARKS.get(page, {}) | dict(_MARK.findall(comments))
            found.append(Block(f"{page}:{token.map[0] + 1}", token.info, token.content, marks))
        comments = comments + token.content if token.type == "html_block" else ""
    return found


def _inline(page: str) -> list[Token]:
    return [child for token in _tokens(ROOT / page) for child in token.children or ()]


def links(page: str) -> list[str]:
    """The target of every link and picture."""
    targets = (token.attrs.get("href") or token.attrs.get("src") for token in _inline(page))
    return list(filter(None, targets))


def code_spans(page: str) -> list[str]:
    return [token.content for token in _inline(page) if token.type == "code_inline"]


def anchors(page: Path) -> set[str]:
    """The anchors that GitHub gives the headings."""
    tokens, seen, found = _tokens(page), Counter(), set()
    for opening, heading in pairwise(tokens):
        if opening.type == "heading_open":
            text = "".join(child.content for child in heading.children)
            slug = re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")
            found.add(f"{slug}-{seen[slug]}" if seen[slug] else slug)
            seen[slug] += 1
    return found


def tables(page: str) -> list[tuple[str, list[list[str]]]]:
    """Each table's rows, its header first, with the heading that it stands under."""
    found, heading, previous = [], "", None
    for token in _tokens(ROOT / page):
        if token.type == "table_open":
            found.append((heading, []))
        elif token.type == "tr_open":
            found[-1][1].append([])
        elif previous in ("th_open", "td_open"):
            found[-1][1][-1].append(token.content)
        elif previous == "heading_open":
            heading = token.content
        previous = token.type
    return found
