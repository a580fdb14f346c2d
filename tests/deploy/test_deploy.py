import configparser
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import click
import pytest

from rtbci.cli.config import read_defaults
from rtbci.cli.main import main

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
UNITS = [DEPLOY / "systemd" / f"rtbci-{name}.service" for name in ("encephalan", "serve")]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
@pytest.mark.parametrize("unit", UNITS, ids=lambda unit: unit.stem)
def test_systemd_finds_nothing_wrong(unit, tmp_path):
    installed = tmp_path / unit.name
    installed.write_text(unit.read_text().replace("/opt/rtbci/bin/rtbci", sys.executable))
    result = subprocess.run(
        ["systemd-analyze", "verify", installed], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    assert unit.name not in result.stderr  # a misspelt key is only a warning


@pytest.mark.parametrize("unit", UNITS, ids=lambda unit: unit.stem)
def test_units_are_unprivileged_watched_and_restarted(unit):
    parser = configparser.ConfigParser()
    parser.read(unit)
    service = parser["Service"]
    assert (service["User"], service["Restart"], service["Type"]) == ("rtbci", "always", "notify")
    assert int(service["WatchdogSec"]) > 0
    assert service["ExecStart"].split()[-1] in tomllib.loads((DEPLOY / "rtbci.toml").read_text())


def test_the_example_options_are_accepted_with_the_commented_ones(tmp_path):
    text = re.sub(r"(?m)^publish = .*", "", (DEPLOY / "rtbci.toml").read_text())
    (tmp_path / "all.toml").write_text(re.sub(r"(?m)^# ([\w-]+ = )", r"\1", text))
    defaults = read_defaults(tmp_path / "all.toml", main, click.Context(main))
    assert defaults["serve"]["stream"] == defaults["encephalan"]["name"]
    assert {"key", "allow", "publish"} <= set(defaults["serve"])


def test_the_image_copies_files_that_exist_and_all_that_the_wheel_needs():
    lines = re.findall(r"(?m)^COPY (?!--from)(.*) \S+$", (DEPLOY / "Dockerfile").read_text())
    copied = " ".join(lines).split()
    assert [name for name in copied if not (ROOT / name).exists()] == []
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    for needed in (*packages, project["project"]["readme"]):
        assert Path(needed).parts[0] in copied
