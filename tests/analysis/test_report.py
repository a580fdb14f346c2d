import base64
import csv
import io
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbci.analysis.figures import draw
from rtbci.analysis.report import Report, Section, Sheet, Table, write_report
from rtbci.analysis.tidy import csv_text
from rtbci.errors import RtbciError

NAME = "=<b>$a_^$ & {{ 7*7 }} Иван 李"


def make_report(blocks=()):
    return Report(
        title=NAME,
        summary=[NAME],
        sections=[Section(NAME, [NAME, Table(NAME, [NAME], [[NAME]]), *blocks])],
        settings={"left": NAME, "files": {NAME: [NAME]}},
        results={"values": np.array([1.5, np.nan]), "count": np.int64(2)},
        sheets={"rows": Sheet(["name", "value"], [{"name": NAME, "value": -1.5}, {}])},
        notes={NAME: [NAME]},
        failures={NAME: NAME},
    )


def test_users_text_stays_text_in_the_page_its_figures_and_its_files(tmp_path):
    picture = draw(lambda figure: figure.suptitle(NAME + "\x01"), NAME, 1.0)
    write_report(make_report([picture]), tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "<b>" not in page
    assert "&lt;b&gt;$a_^$ &amp; {{ 7*7 }} Иван 李" in page
    assert all(link.startswith(("#", "data:")) for link in re.findall('(?:src|href)="(.*?)"', page))
    svg = base64.b64decode(re.search('base64,(.*?)"', page)[1])
    assert NAME in "".join(ElementTree.fromstring(svg).itertext())
    rows = list(csv.reader(io.StringIO((tmp_path / "r-rows.csv").read_text("utf-8"))))
    assert rows == [["name", "value"], [f"'{NAME}", "-1.5"], ["", ""]]


def test_the_json_is_strict_and_holds_settings_and_versions(tmp_path):
    write_report(make_report(), tmp_path / "r.html")
    data = json.loads((tmp_path / "r-results.json").read_text(), parse_constant=pytest.fail)
    assert (data["values"], data["count"], data["settings"]["left"]) == ([1.5, None], 2, NAME)
    assert data["versions"]["numpy"] == np.__version__


@pytest.mark.parametrize("name", ["r.html", "r-results.json", "r-rows.csv"])
def test_nothing_is_written_if_any_file_is_in_the_way(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(RtbciError, match="--overwrite"):
        write_report(make_report(), tmp_path / "r.html")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    write_report(make_report(), tmp_path / "r.html", overwrite=True)
    assert (tmp_path / name).read_text("utf-8") != "mine"


def test_a_note_is_given_once_with_the_people_it_is_about():
    notes = {"a": ["all", "some"], "b": ["all"], "c": ["all", "some"]}
    report = Report("", [], [], {}, {}, {}, notes)
    assert report.merged_notes() == ["Each person: all", "a, c: some"]


@given(st.text("=+-@\t\r\n \"',;a1", min_size=1))
def test_no_cell_can_start_a_formula(text):
    ((_,), (cell,)) = csv.reader(io.StringIO(csv_text(["x"], [{"x": text}]), newline=""))
    assert cell in (text, f"'{text}")
    assert not cell.lstrip().startswith(("=", "+", "-", "@"))
