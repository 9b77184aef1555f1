"""The manual points at things that exist, and its article table leaves no article out."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
LAST_ARTICLES = {
    "retail": 103,
    "qinghai": 205,
    "chongqing": 127,
    "yunnan": 181,
    "yunnan-green": 51,
    "yangtze": 147,
}


def found_in_pages(pattern):
    return [(page, found) for page in PAGES for found in re.findall(pattern, page.read_text("utf-8"))]


@pytest.mark.parametrize(("regulation", "last"), LAST_ARTICLES.items())
def test_every_article_has_a_row(regulation, last):
    table = (ROOT / "docs" / "articles" / f"{regulation}.md").read_text("utf-8")
    cells = " , ".join(re.findall(r"(?m)^\| (\d[^|]*)\|", table))
    spans = re.findall(r"(?<![.\d])(\d+)(?:\.\d+)?(?:–(\d+))?", cells)
    covered = {number for first, end in spans for number in range(int(first), int(end or first) + 1)}
    assert set(range(1, last + 1)) - covered == set()


def test_every_test_that_is_cited_exists():
    def exists(path, names):
        source = (ROOT / path).read_text("utf-8") if (ROOT / path).exists() else ""
        return all(re.search(rf"(def|class) {name}\b", source) for name in names.split("::"))

    cited = [test for _page, test in found_in_pages(r"`(tests/[\w/]+\.py)::([\w:]+)")]
    assert cited
    assert [test for test in cited if not exists(*test)] == []


def test_every_module_that_is_named_exists():
    named = {path for _page, path in found_in_pages(r"`(\w+/[\w/]+\.py)`")}
    assert [
        path for path in named if not any((base / path).exists() for base in (ROOT, ROOT / "ejiaoyi"))
    ] == []


def test_every_link_leads_to_a_file():
    links = found_in_pages(r"\]\(([^)#:]+)(?:#[^)]*)?\)")
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
