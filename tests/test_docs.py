"""The manual's links lead somewhere, its commands exist, and its offline examples run."""

import re
import shlex
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from rtbci.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "replay_data/README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def text(page):
    return page.read_text(encoding="utf-8")


def first_block(name, language):
    return re.search(f"```{language}\n(.*?)```", text(ROOT / "docs" / name), re.DOTALL)[1]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", text(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@each_page
def test_commands_and_their_flags_exist(page):
    pattern = r"(?:^ *|`)rtbci ([a-z-]+)((?: [^`#|\n]*)?)"
    code = "\n".join(re.findall(r"```.*?```|`[^`\n]+`|^    [^\n]*", text(page), re.DOTALL | re.M))
    for name, rest in re.findall(pattern, code, re.MULTILINE):
        if not name.startswith("-"):
            command = main.get_command(click.Context(main), name)
            if isinstance(command, click.Group) and rest.strip():
                command = command.commands.get(rest.split()[0])
            assert command, name
            flags = {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)}
            assert set(re.findall(r"(?<=[ \[])--?[a-z][a-z-]*", rest)) <= flags | {"--help"}, name


def test_every_command_is_in_the_index():
    index = text(ROOT / "docs/commands.md")
    assert [n for n in main.list_commands(click.Context(main)) if f"`{n}`" not in index] == []


def test_the_offline_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for line in first_block("calibration.md", "sh").splitlines():
        arguments = shlex.split(line.split(">")[0], comments=True)[1:]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
    assert "tangent-space" in result.stdout
    assert "This EEG is simulated" in text(tmp_path / "report.html")
    for name in ("python.md", "engine.md"):
        exec(first_block(name, "python"), {})
    assert " left " in capsys.readouterr().out
