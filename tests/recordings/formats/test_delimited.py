import csv
import io
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtbci.errors import RtbciError
from rtbci.recordings.reading import read_recording
from rtbci.recordings.recording import Gap, Marker
from tests.recordings.writers import CUES, NAMES, SAMPLES, encephalan, encephalan_text, table_text

PLAIN = table_text()


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **flags):
        (tmp_path / "a.csv").write_bytes(text.encode(saved_as))
        return read_recording(tmp_path / "a.csv", **flags)

    return read


def rows(header, stamps, samples=SAMPLES):
    lines = (f"{t},{a},{b},{c}" for t, (a, b, c) in zip(stamps, samples.tolist(), strict=True))
    return "\n".join([header, *lines, ""])


def test_however_a_spreadsheet_saves_it(read):
    @settings(max_examples=25)
    @given(
        delimiter=st.sampled_from(",;\t|"),
        mark=st.sampled_from(".,"),
        quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        ending=st.sampled_from(["\n", "\r\n", "\r"]),
        encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1251"]),
        title=st.sampled_from([[], [["Запись 1, день 2"]], [["Run", "1", "", "", ""], []]]),
        empty_row=st.integers(0, 1200),
        spare_columns=st.integers(0, 2),
    )
    def check(delimiter, mark, quoting, ending, encoding, title, empty_row, spare_columns):
        table = [line.split(",") + [""] * spare_columns for line in PLAIN.splitlines()]
        table = [[cell.replace(".", mark) for cell in row] for row in table]
        table.insert(empty_row, [""] * 5)
        text = io.StringIO()
        writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=ending)
        writer.writerows(title + table)
        recording = read(text.getvalue(), encoding)
        assert (recording.rate_hz, recording.channels, recording.markers) == (100, NAMES, CUES)
        assert np.array_equal(recording.read(), SAMPLES)

    check()


def test_bare_numbers_name_the_flags_that_settle_them(read, caplog):
    text = "".join(f"{a} {b} {c}\n" for a, b, c in (SAMPLES * 1e-6).tolist())
    with pytest.raises(RtbciError, match="--rate"):
        read(text)
    assert np.allclose(read(text, rate_hz=100).read(), SAMPLES)
    assert "--unit" in caplog.text
    assert "--channels" in caplog.text
    caplog.clear()
    assert read(text, rate_hz=100, unit="V", channels=NAMES).channels == NAMES
    assert not caplog.records


@pytest.mark.parametrize(
    "header",
    [
        "# Sampling rate: 100 Hz\n# Unit: mV\nsample,C3,Cz,C4",
        "Частота дискретизации, Гц,100\n,C3,Cz,C4\n,мВ,мВ,мВ",
        "fs = 0.1 kHz\nindex,C3_mV,Cz [mV],C4 mV",
    ],
)
def test_a_rate_and_a_unit_above_the_table(read, header, caplog):
    recording = read(rows(header, range(1200), SAMPLES / 1000))
    assert (recording.rate_hz, recording.channels) == (100, NAMES)
    assert np.allclose(recording.read(), SAMPLES)
    assert not caplog.records


@pytest.mark.parametrize(
    ("title", "spell"),
    [
        ("Time (s)", lambda t: f"{t:.3f}"),
        ("time_ms", lambda t: f"{t * 1000:.0f}"),
        ("timestamp", lambda t: f"{(t + 1.7e9) * 1000:.2f}"),
        ("Время", lambda t: f"{'23:59' if t < 2 else '00:00'}:{(58 + t) % 60:06.3f}"),
        ("datetime", lambda t: f"2024-01-01T10:00:{t:09.6f}+03:00"),
    ],
)
def test_a_time_column_gives_the_rate_and_the_breaks(read, title, spell):
    times = np.arange(1200) / 256 + 2 * (np.arange(1200) >= 700)
    recording = read(rows(f"{title},C3,Cz,C4", map(spell, times)))
    assert (recording.rate_hz, recording.channels) == (256, NAMES)
    assert recording.gaps == ((700, pytest.approx(2, abs=0.002)),)


def test_times_that_only_count_rows_give_no_rate(read):
    with pytest.raises(RtbciError, match="--rate"):
        read(rows("time,C3,Cz,C4", range(1200)))
    assert read(rows("time,C3,Cz,C4", range(1200)), rate_hz=250).rate_hz == 250


def test_codes_in_a_column_and_missing_samples(read):
    text = "C3;Trigger\n1,5;0\n;2,0\nNA;0\n1 234,5;769\n−4;769\n"
    recording = read(text, rate_hz=10, unit="uV")
    assert recording.markers == (Marker(0.1, 0, "2"), Marker(0.3, 0.2, "769"))
    assert np.array_equal(recording.read()[:, 0], [1.5, np.nan, np.nan, 1234.5, -4], equal_nan=True)


def test_one_column_with_decimal_commas_is_not_two(read):
    assert read("C3\n1,5\n-2,25\n", rate_hz=10).read().tolist() == [[1.5], [-2.25]]


@pytest.mark.parametrize("line", ["5.0,1,oops,3,", "5.0,1", "5.0,1,2,3,,9", '5.0,"1,5",2,3,'])
def test_a_line_that_does_not_fit_is_named(read, line):
    with pytest.raises(RtbciError, match="line 502 of"):
        read(re.sub(r"(?m)^5\.0,.*", line, PLAIN))


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("Левая рука", "Левая\xa0рука", 1),
        PLAIN.replace("label\n", "label\n-,-,-,-,-\n"),
        PLAIN.replace("\n", ",checked\n"),
    ],
    ids=["no-break space", "empty units", "constant column"],
)
def test_what_people_add_changes_nothing(read, text):
    recording = read(text)
    assert (recording.channels, recording.markers) == (NAMES, CUES)
    assert np.array_equal(recording.read(), SAMPLES)


def test_a_stray_byte_or_a_foreign_code_page_is_not_passed_over(read, tmp_path, caplog):
    (tmp_path / "b.csv").write_bytes(b"\xff\n" + PLAIN.encode())
    assert read_recording(tmp_path / "b.csv").markers == CUES
    read(PLAIN.replace("Левая рука", "밝긍띠 썹주"), "cp949")
    assert caplog.text.count("--encoding") == 2


def test_a_row_of_totals_is_no_sample(read):
    with pytest.raises(RtbciError, match="'Total' is not a number"):
        read(PLAIN + "Total,1,2,3,\n")


@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize("is_old", [False, True])
def test_openbci_with_lost_packets(read, step, is_old, caplog):
    samples = np.tile(SAMPLES, 3)[:, :8] + 40_000
    lines = ["%OpenBCI Raw EXG Data", "%Sample Rate = 250.0 Hz"]
    if not is_old:
        names = [f"EXG Channel {i}" for i in range(8)] + [f"Accel Channel {i}" for i in range(3)]
        lines.append(f"Sample Index, {', '.join(names)}, Timestamp, Marker Channel")
    for row in np.delete(np.arange(1200), [500, 501, 502]):
        end = ["10:00:00.000"] if is_old else [1.7e9 + row // 25 / 10, 7.0 * (row == 750)]
        lines.append(", ".join(map(str, [row * step % 256, *samples[row], 0.0, 0.1, 1.0, *end])))
    recording = read("\n".join(lines) + "\n", channels=[f"C{i}" for i in range(1, 9)])
    assert np.array_equal(recording.read(0, 500), samples[:500])
    assert (recording.rate_hz, recording.gaps) == (250, (Gap(500, 0.012),))
    assert recording.markers == (() if is_old else (Marker(pytest.approx(3), 0, "7"),))
    assert not caplog.records


def test_encephalan_breaks_are_cut_out_of_the_rows(tmp_path):
    breaks = [("23:59:58.000", "00:13:00.000"), ("00:00:01.000", "00:00:00.500")]
    breaks.append(("00:00:02.000", "00:00:01.000"))
    events = [f"{at}\tР\tР\tРазрыв\t\t{length}" for at, length in breaks]
    fragments = [("23:59:58.000", 1000), ("00:01:00.000", 200)]
    recording = read_recording(encephalan(tmp_path / "a.txt", events=events, fragments=fragments))
    assert recording.gaps == (Gap(300, 0.5), Gap(350, 1.0), Gap(1000, 50.5))
    assert recording.markers == (Marker(1, 0, "Левая рука"), Marker(6, 0, "right"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_encephalan_saved_again(read, encoding):
    recording = read("Отчёт\n\n" + encephalan_text().replace("\t", ";"), encoding)
    assert np.allclose(recording.read(), SAMPLES)
    assert len(recording.markers) == 2


def test_the_patients_name_goes_nowhere(read, caplog):
    said = [repr(read(encephalan_text()))]
    for length in range(10, 900, 20):
        try:
            said.append(repr(read(encephalan_text()[:length], rate_hz=100)))
        except RtbciError as error:
            said.append(str(error))
    assert "Тайная" not in " ".join(said) + caplog.text
