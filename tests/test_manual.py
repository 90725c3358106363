"""Every command and snippet of the manual runs, and every link leads somewhere.

Each page runs in an empty folder, block after block:

- `sh`: must succeed in bash.
- `console`: after each `$ command`, every line but `...` must be part of what it prints.
- `python`: runs after the page's earlier Python. `pycon`: a doctest.

A comment on a line before the fence changes that: `<!-- slow -->` (only in the slow run),
`<!-- not run: WHY -->`, `<!-- file: NAME -->` (saved, for later blocks) and `<!-- status: N -->` (the exit
status to expect).
"""

import doctest
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^((?:<!--[^\n]*-->\n)*)```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@dataclass
class Block:
    notes: dict
    language: str
    text: str


def blocks(page):
    found = [
        Block(dict(re.findall(r"<!-- ([a-z ]+?)(?:: (.*?))? -->", notes)), language, text)
        for notes, language, text in FENCE.findall(page.read_text(encoding="utf-8"))
    ]
    return [block for block in found if "not run" not in block.notes]


def run_shell(script, status):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # cocotb's runner would take a snippet for a test of this run.
    environment = {name: value for name, value in os.environ.items() if name != "PYTEST_CURRENT_TEST"}
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", script],
        env=environment | {"PATH": path},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert done.returncode == status, f"{script}\n{done.stdout}"
    return done.stdout


def run_block(block, names):
    status = int(block.notes.get("status", 0))
    if "file" in block.notes:
        Path(block.notes["file"]).write_text(block.text, encoding="utf-8")
    elif block.language == "sh":
        run_shell(block.text, status)
    elif block.language == "console":
        steps = re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block.text, re.MULTILINE)
        assert steps, block.text
        for number, (command, shown) in enumerate(steps, 1):
            printed = run_shell(command, status if number == len(steps) else 0)
            for line in shown.splitlines():
                assert line == "..." or line in printed, f"{command}\n{printed}"
    elif block.language == "python":
        exec(block.text, names)
    elif block.language == "pycon":
        test = doctest.DocTestParser().get_doctest(block.text, names, "manual", None, 0)
        assert not doctest.DocTestRunner().run(test, clear_globs=False).failed
        names.update(test.globs)


def runs():
    for page in PAGES:
        runnable = [b for b in blocks(page) if b.language in ("sh", "console", "python", "pycon")]
        if any("slow" not in block.notes and "file" not in block.notes for block in runnable):
            yield pytest.param(page, False, id=page.stem)
        if any("slow" in block.notes for block in runnable):
            yield pytest.param(page, True, id=f"{page.stem}-whole", marks=pytest.mark.slow)


# A snippet may build a design without elaborating it.
@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
@pytest.mark.parametrize(("page", "slow"), list(runs()))
def test_the_page_runs(page, slow, tmp_path, monkeypatch, request):
    chosen, names = [block for block in blocks(page) if slow or "slow" not in block.notes], {}
    if any(re.search("iverilog|--sim icarus", block.text) for block in chosen):
        request.getfixturevalue("icarus")
    monkeypatch.chdir(tmp_path)
    for block in chosen:
        run_block(block, names)


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
