"""The sketch, built for an Uno and run in simavr. All times are the simulated chip's, in ms."""

import shutil
import subprocess
from pathlib import Path

import pytest

from tests.examples.running import EXAMPLES

HARDWARE = Path("/usr/share/arduino/hardware")
OFF, LEFT, RIGHT = (0, 0), (1, 0), (0, 1)

pytestmark = pytest.mark.skipif(
    not all(map(shutil.which, ("arduino-builder", "avr-gcc", "cc")))
    or not (HARDWARE.exists() and Path("/usr/include/simavr").exists()),
    reason="needs Debian's arduino-builder, arduino-core-avr, libsimavr-dev and gcc",
)


@pytest.fixture(scope="module")
def uno(tmp_path_factory):
    """Sends {ms: bytes}, and gives each change of the pins as (ms, levels)."""
    build = tmp_path_factory.mktemp("arduino")
    subprocess.run(
        [
            *("arduino-builder", "-fqbn", "arduino:avr:uno", "-build-path", build),
            *("-hardware", HARDWARE, "-hardware", "/usr/share/arduino-builder"),
            *("-tools", "/usr/bin"),
            # Debian 12's core uses this name, which its compiler does not define for C++.
            *("-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"),
            EXAMPLES / "arduino/two_outputs/two_outputs.ino",
        ],
        check=True,
    )
    source = Path(__file__).with_name("uno.c")
    subprocess.run(["cc", source, "-lsimavr", "-o", build / "uno"], check=True)

    def run(script, end_ms):
        given = "".join(f"{ms} {byte}\n" for ms, data in script.items() for byte in data)
        command = [build / "uno", build / "two_outputs.ino.elf", str(end_ms)]
        printed = subprocess.check_output(command, input=given, text=True)
        rows = [line.split()[1:] for line in printed.splitlines() if line.startswith("pins")]
        return [(float(ms), (int(left), int(right))) for ms, left, right in rows]

    return run


def about(*changes):
    return [(pytest.approx(ms, abs=2), levels) for ms, levels in changes]


def test_it_follows_the_lines_and_never_drives_both(uno):
    script = {10: b"L\n", 20: b"R\n", 30: b"N\n", 40: b"R\r\n", 50: b"U\n"}
    changes = (10, LEFT), (20, OFF), (20, RIGHT), (30, OFF), (40, RIGHT), (50, OFF)
    assert uno(script, 60) == about(*changes)


def test_it_holds_while_lines_come_and_lets_go_after_250_ms_of_silence(uno):
    script = {10: b"L\n", 210: b"L\n", 410: b"L\n", 700: b"R\n"}
    assert uno(script, 710) == about((10, LEFT), (660, OFF), (700, RIGHT))


def test_garbage_releases_at_once_and_the_next_whole_line_counts(uno):
    script, changes = {}, []
    for number, garbage in enumerate((b"?", b"LL", b"LR", b"l", b"\0L", b"\xffL", b"left", b"\n")):
        ms = 10 + 30 * number
        script |= {ms: b"L\n", ms + 10: garbage, ms + 20: b"\n"}
        changes += [(ms, LEFT), (ms + 10, OFF)]
    assert uno(script, 250) == about(*changes)


def test_half_a_line_neither_holds_an_output_nor_drives_one_later(uno):
    assert uno({10: b"L\n", 100: b"L", 400: b"\n"}, 410) == about((10, LEFT), (260, OFF))
