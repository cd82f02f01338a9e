"""Every example and every Python block of the manual runs, and the manual matches the package."""

import re
import runpy
import sys
from pathlib import Path

import pytest

import coilworks as cw

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = sorted((ROOT / "examples").glob("*.py"))

pytestmark = pytest.mark.filterwarnings("ignore::coilworks.CoilworksWarning")


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("script", EXAMPLES, ids=lambda path: path.stem)
def test_example(script, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    printed = capsys.readouterr().out
    assert printed and not re.search(r"\bnan\b", printed)


@pytest.mark.parametrize("page", [p for p in PAGES if python_blocks(p)], ids=lambda path: path.stem)
def test_page(page, capsys):
    namespace = {"__name__": "__main__"}
    for number, block in enumerate(python_blocks(page), 1):
        exec(compile(block, f"{page.name}, block {number}", "exec"), namespace)
    assert not re.search(r"\bnan\b", capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w\- ]", "", each).lower().replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_every_public_name_loads_and_is_documented():
    listed = (ROOT / "docs" / "api.md").read_text("utf-8")
    for name in cw.__all__:
        assert getattr(cw, name).__doc__, name
        assert re.search(rf"`{name}\b", listed), name


@pytest.mark.parametrize("path", PAGES + EXAMPLES, ids=lambda path: path.name)
def test_only_public_names_are_used(path):
    text = path.read_text("utf-8")
    assert not re.findall(r"(?:from|import) coilworks\.\w+", text)
    names = re.findall(r"(?<![\w./-])(?:cw|coilworks)\.(\w+)", text)
    for imported in re.findall(r"from coilworks import (\([^)]*|.*)", text):
        names += re.findall(r"(\w+)(?: as \w+)?", imported)
    assert set(names) <= {*cw.__all__, "NAME"}  # as in help(cw.NAME)
    assert set(re.findall(r"\bhandbook\.(?!md\b)(\w+)", text)) <= {*cw.handbook.__all__}
