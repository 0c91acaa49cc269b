import re
from urllib.parse import unquote

import pytest

from project.layout import FENCE, PAGES, ROOT, SOURCES


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def links(page):
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    targets = re.findall(r"\]\(([^)\s]+)\)", text) + re.findall(r'(?:src|href)="([^"]+)"', text)
    return [unquote(target) for target in targets if not re.match(r"[a-z]+:", target)]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).strip().lower().replace(" ", "-") for heading in headings}


def resolves(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_links_resolve(page):
    assert [link for link in links(page) if not resolves(page, link)] == []


def test_the_readme_lists_every_page():
    listed = {ROOT / link.partition("#")[0] for link in links(PAGES[0])}
    topics = [page for page in PAGES[1:] if page.parent.name != "api" and page.name != "index.md"]
    assert [page.name for page in topics if page not in listed] == []


def test_pages_named_in_the_source_exist():
    texts = (source.path.read_text(encoding="utf-8") for source in SOURCES)
    named = {name for text in texts for name in re.findall(r"docs/[\w-]+\.md", text)}
    assert [name for name in named if not (ROOT / name).exists()] == []
