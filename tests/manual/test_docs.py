"""The manual: its snippets run, its links resolve, and every unit type and property model has a page.

A page's blocks run in order in an empty folder. `python` blocks share a namespace. `toml` blocks are parsed, and solved
if they are a whole case. `calandria` lines of `console` blocks must succeed. `sh` blocks are not run. A block is
saved for later ones if its first line is `# NAME.EXT`, or if `title="NAME.EXT"` follows its language.
The tutorial builds up one file, so it has a test of its own.
"""

import re
import shlex
import tomllib
from pathlib import Path
from urllib.parse import unquote

import pytest
from harness import command

import calandria
from calandria.flowsheets.case.reading import examples
from calandria.properties.fluid import FLUIDS
from calandria.unit_models.framework.unit import UNITS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *ROOT.glob("notebooks/*.md")]
BLOCK = re.compile(r'^```(?P<language>\w*)(?: title="(?P<label>\S+)")?\n(?P<body>.*?)^```$', re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def has_snippets(page):
    if page.name == "tutorial.md":
        return False
    return any(block["language"] in {"python", "toml", "console"} for block in BLOCK.finditer(text_of(page)))


def run_commands(body):
    for line in body.replace("\\\n", " ").splitlines():
        line = line.removeprefix("$ ")
        if not line.startswith("calandria "):
            continue
        words, destination = shlex.split(line, comments=True)[1:], None
        if words[-2:-1] == [">"]:
            words, destination = words[:-2], words[-1]
        done = command(*words)
        assert done.code == 0, f"{line}\n{done.out}{done.err}"
        if destination:
            Path(destination).write_text(done.out, encoding="utf-8")


@pytest.mark.parametrize("page", list(filter(has_snippets, PAGES)), ids=name_of)
def test_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, namespace = text_of(page), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        language, body = block["language"], block["body"]
        comment = re.match(r"# ([\w-]+\.\w+)\n", body)
        if name := block["label"] or (comment and comment[1]):
            keeps_comment = block["label"] or language in {"toml", "python"}
            Path(name).write_text(body if keeps_comment else body[comment.end() :], encoding="utf-8")
        if language == "python":
            lines_above = "\n" * text.count("\n", 0, block.start("body"))  # so that a traceback shows the page's line
            exec(compile(lines_above + body, str(page), "exec"), namespace)
        elif language == "toml" and "fluids" in tomllib.loads(body):
            case = Path(name or "snippet.toml")
            case.write_text(body, encoding="utf-8")
            plant = calandria.load(case)
            if "streams" in plant.to_dict() or "units" in plant.to_dict():
                plant.solve()
        elif language == "console":
            run_commands(body)


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_relative_links_resolve():
    broken = []
    for page in PAGES:
        prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", text_of(page)))
        for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose):
            path, _, anchor = unquote(link).partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{name_of(page)}: {link}")
    assert not broken


@pytest.mark.parametrize(("registry", "folder"), [(UNITS, "units"), (FLUIDS, "properties")], ids=["units", "fluids"])
def test_every_model_has_a_page(registry, folder):
    shipped = {name for name, model in registry.all().items() if model.__module__.startswith("calandria.")}
    assert shipped
    assert not shipped - {page.stem for page in (ROOT / "docs" / folder).rglob("*.md")}


def test_the_index_has_every_page_and_every_example():
    index = text_of(ROOT / "docs" / "index.md")
    pages = {page.relative_to(ROOT / "docs").as_posix() for page in ROOT.glob("docs/**/*.md")}
    assert pages - set(re.findall(r"\]\(([^)#]+)\)", index)) == {"index.md"}
    assert not set(examples()) - set(re.findall(r"`([\w-]+)`", index))
