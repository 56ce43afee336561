"""The manual's links lead somewhere, its commands parse, and the release has one number."""

import re
import shlex
from pathlib import Path

import pytest

from bridge import VERSION
from engine.cli.arguments import parser

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def links(page):
    """Return the file and the anchor of each link within the project."""
    targets = [each.partition("#") for each in re.findall(r"\]\(([^):]+)\)", prose(page))]
    return [((page.parent / file).resolve() if file else page, anchor) for file, _, anchor in targets]


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken(targets):
    return [(file, anchor) for file, anchor in targets if not file.exists() or (anchor and anchor not in anchors(file))]


@each_page
def test_links_lead_to_files_and_headings(page):
    assert broken(links(page)) == []


def test_pages_that_the_source_names_exist():
    sources = [file for folder in ("addon", "bridge", "engine", "tools") for file in (ROOT / folder).rglob("*.py")]
    text = "\n".join(file.read_text("utf-8") for file in [*sources, ROOT / "CITATION.cff"])
    named = re.findall(r"(docs/[\w/-]+\.md)(?:#([\w-]+))?", text)
    assert named and broken((ROOT / file, anchor) for file, anchor in named) == []


def test_every_page_and_picture_is_linked():
    linked = {file for page in PAGES for file, _ in links(page) if file != page}
    assert {*PAGES, *ROOT.glob("docs/images/*")} - linked - {ROOT / "README.md"} == set()


def test_every_command_in_the_manual_parses():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    commands = re.findall(r"^tideloom (\w+ .*?)(?: +# .*)?$", text, re.MULTILINE)
    assert commands
    root = parser()
    for command in commands:
        root.parse_args(shlex.split(command.replace("#FRAMESPEC#", "1-24")))


def test_the_citation_and_the_changelog_are_of_this_release():
    number, date = re.search(r"^## (\S+) \((.+)\)$", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.MULTILINE).groups()
    assert number == VERSION
    assert f"\nversion: {number}\ndate-released: {date}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
