"""Every page can be found, and every link within the repository leads somewhere."""

from urllib.parse import unquote, urlsplit

import pytest

from tests.support.pages import PAGES, ROOT, anchors, links


def targets(page: str):
    """The file and the anchor of each relative link."""
    for link in map(urlsplit, links(page)):
        if not link.scheme:
            path = (ROOT / page).parent / unquote(link.path) if link.path else ROOT / page
            yield path.resolve(), unquote(link.fragment)


@pytest.mark.parametrize("page", PAGES)
def test_links_and_anchors_resolve(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in targets(page)
        if not (path.is_relative_to(ROOT.resolve()) and path.exists())
        or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_or_a_folders_own_lists_every_page():
    indexes = [page for page in PAGES if page.endswith("README.md")]
    listed = {path for page in indexes for path, _ in targets(page)}
    assert [page for page in PAGES[1:] if (ROOT / page).resolve() not in listed] == []
