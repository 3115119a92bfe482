"""The examples of the README and the manual run, and their links lead somewhere."""

import re
import shlex
import sys
from pathlib import Path
from types import ModuleType
from urllib.parse import unquote, urlsplit

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def pages(chosen):
    return pytest.mark.parametrize("page", chosen, ids=lambda p: p.relative_to(ROOT).as_posix())


def examples_of(page):
    """(language, line, code) of each Python block and each `firmplan` command, in order."""
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        line = text.count("\n", 0, block.start(2))
        if language == "python":
            yield language, line, code
        elif language == "sh":
            for command in code.replace("\\\n", " ").splitlines():
                if command.startswith("firmplan"):
                    yield language, line, command


def prose_of(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page):
    """The anchors that GitHub gives to the headings."""
    headings = re.findall(r"^#+ (.+)$", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(link, page):
    target = page.parent / unquote(link.path) if link.path else page
    return target.exists() and (not link.fragment or link.fragment in anchors_of(target))


@pytest.mark.slow
@pages([page for page in PAGES if any(examples_of(page))])
def test_the_examples_run(page, firmplan, monkeypatch):
    # A dataclass looks up the module that defines it.
    module = ModuleType("example")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    for language, line, code in examples_of(page):
        if language == "python":
            # The padding makes a traceback point at the line of the page.
            exec(compile("\n" * line + code, page, "exec"), vars(module))
        else:
            promised = re.search(r"# exits (\d+)$", code)
            status, _, errors = firmplan(*shlex.split(code, comments=True)[1:])
            assert status == (int(promised[1]) if promised else 0), f"{code}\n{errors}"


@pages(PAGES)
def test_relative_links_resolve(page):
    text = re.sub(r"`[^`\n]*`", "", prose_of(page))
    links = map(urlsplit, re.findall(r"\]\(([^)\s]+)\)", text))
    assert [link.geturl() for link in links if not link.scheme and not resolves(link, page)] == []
