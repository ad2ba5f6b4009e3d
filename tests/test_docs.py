"""The commands in the README and the docs print what is shown under them, and the public names are documented."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
from support import run

import tfsym

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SESSIONS = [
    pytest.param(command.replace("\\\n", " "), shown, id=f"{page.name}: {command[:50]}")
    for page in PAGES
    for block in re.findall(r"```console\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)
]


@pytest.mark.parametrize(("command", "shown"), SESSIONS)
def test_command_prints_what_is_shown(command, shown, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    program, *words = shlex.split(command, comments=True)
    assert program == "tfsym"
    status, output, messages = run(*words)
    assert status == (2 if "tfsym: error" in shown else 0), messages
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.OutputChecker().check_output(shown, messages + output, flags), messages + output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", re.sub(r"`[^`]*`", "", page.read_text(encoding="utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", tfsym.__all__)
def test_public_name_has_an_example_and_a_reference_entry(name):
    thing = getattr(tfsym, name)
    assert thing.__doc__ and (isinstance(thing, type) or ">>> " in thing.__doc__)
    assert re.search(rf"`{name}\b", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"))


@pytest.mark.parametrize("command", re.findall(r"\| `tfsym ((?!report).*)` \|", PAGES[0].read_text(encoding="utf-8")))
def test_readme_command_runs(command):
    status, output, messages = run(*shlex.split(command))
    assert (status, messages) == (0, "") and output
