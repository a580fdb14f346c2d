import itertools
import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtbci_drivers.encephalan.frames import ProtocolError
from rtbci_drivers.encephalan.messages import (
    Acquisition,
    Lead,
    Mark,
    Montage,
    Parser,
    Skipped,
    Slice,
)
from tests.drivers.encephalan.by_hand import NAME, PLAIN, SESSION, STUDY, slices

MEANING = [
    Montage((Lead("Cz-A1", 0.125, 250.0, "мкВ"), Lead("ЭКГ", 0.5, 250.0, "мВ")), 250.0),
    Acquisition(started=True),
    Slice(7, (8, -2), extended=False),
    Skipped(0xE2, 6),
    Slice(8, (-32768, 32767), extended=True),
    Mark(8, "Фон"),
    Mark(9, "***,ok"),
    Acquisition(started=False),
]


def parse(*pieces):
    parser = Parser()
    return [message for piece in pieces for message in parser.feed(piece)]


def patched(data, offset, layout, value):
    return data[:offset] + struct.pack(layout, value) + data[offset + struct.calcsize(layout) :]


def test_bytes_written_by_hand():
    assert parse(SESSION) == MEANING
    assert parse(*(bytes([byte]) for byte in SESSION)) == MEANING


@given(st.lists(st.integers(0, len(SESSION))))
def test_frames_may_be_cut_and_joined_anywhere(cuts):
    edges = [0, *sorted(cuts), len(SESSION)]
    assert parse(*(SESSION[a:b] for a, b in itertools.pairwise(edges))) == MEANING


def test_samples_before_a_study_are_skipped():
    assert parse(PLAIN) == [Skipped(8, 12)]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (struct.pack("<i", 512 * 1024), "impossible length 524288"),
        (struct.pack("<i", -1), "impossible length -1"),
        (struct.pack("<i", 3), "impossible length 3"),
        (patched(STUDY, 8, "<i", 9999), "patient's name .* impossible length 9999"),
        (patched(STUDY, 8, "<i", -6), "patient's name .* impossible length -6"),
        (patched(STUDY, 18, "<i", 2**31 - 1), "impossible channel count"),
        (patched(STUDY, 18, "<i", 0), "impossible channel count 0"),
        (patched(STUDY, 18, "<i", 3), "channel 3 of 3"),
        (patched(STUDY, 31, "<d", float("nan")), "impossible bit weight"),
        (patched(STUDY, 39, "<d", 0.0), "impossible sampling rate"),
        (STUDY + patched(PLAIN, 12, "<i", 10**9), "impossible value count"),
        (STUDY + patched(PLAIN, 12, "<i", 0), "impossible value count 0"),
        (STUDY + slices([1], 1, 2, 3), "value count is 3, but the study has 2"),
        (bytes.fromhex("04000000 06000000"), "the state .* impossible length"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_impossible_is_refused_at_once_with_the_cause(data, cause):
    with pytest.raises(ProtocolError, match=cause):
        parse(data)


DAMAGE = st.tuples(st.integers(0, len(SESSION)), st.integers(0, 8), st.binary(max_size=8))


@settings(max_examples=400)
@given(st.lists(DAMAGE, min_size=1, max_size=3))
def test_damaged_bytes_are_parsed_or_refused(damage):
    data = bytearray(SESSION)
    for offset, length, replacement in damage:
        data[offset : offset + length] = replacement
    n_channels = 0
    try:
        for message in Parser().feed(bytes(data)):
            if isinstance(message, Montage):
                n_channels = len(message.channels)
            if isinstance(message, Slice):
                assert len(message.values) == n_channels
    except ProtocolError as error:
        assert str(error).isascii()
        assert NAME not in str(error)


@settings(max_examples=200)
@given(st.sampled_from([2, 6, 8, 9, 10, 0x101]), st.binary(max_size=80))
def test_any_body_is_one_message_or_refused(frame_type, body):
    try:
        messages = parse(STUDY, struct.pack("<iI", 4 + len(body), frame_type) + body)
    except ProtocolError:
        assert frame_type != 0x101
    else:
        assert len(messages) == 2
