"""From what a reader reports to a `Recording`: the user's word, the limits, the markers' choice."""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from rtbci.arrays import Floats
from rtbci.channels import biosemi, canonical, is_electrode, kind_of, listing, named, sites
from rtbci.errors import RtbciError
from rtbci.recordings import limits
from rtbci.recordings.contents import NOT_EEG, Channel, Contents, Hints, explained
from rtbci.recordings.cues.labels import meaning
from rtbci.recordings.markers.marker_columns import is_aside, is_marker_name
from rtbci.recordings.markers.triggers import Codes, read_codes, trigger_markers, with_pauses
from rtbci.recordings.recording import Gap, Kind, Marker, MarkerSource, Recording, only_columns
from rtbci.recordings.scaling import find_scales
from rtbci.recordings.text import label_text, printable

log = logging.getLogger(__name__)


def settle(contents: Contents, name: str, hints: Hints) -> Recording:
    limits.check_channels(len(contents.channels), name)
    limits.check_rate(contents.rate_hz, name)
    if contents.n_samples == 0:
        raise RtbciError(f"{name} holds no samples. Record or export it again.")
    if hints.rate_hz and not math.isclose(hints.rate_hz, contents.rate_hz, rel_tol=1e-3):
        log.warning("%s has its own rate, %g Hz: --rate is ignored.", name, contents.rate_hz)
    if hints.stream is not None and "stream" not in contents.applied:
        log.warning("%s has no streams to choose from: --stream is ignored.", name)
    if hints.encoding is not None and "encoding" not in contents.applied:
        log.warning("%s is in a format with its own encoding: --encoding is ignored.", name)
    spelt = [printable(c.name) or str(i + 1) for i, c in enumerate(contents.channels)]
    contents = replace(
        contents,
        channels=_named(contents, spelt, name, hints),
        gaps=_tidy_gaps(contents.gaps, contents.n_samples),
    )
    triggers = {i: read_codes(contents, i) for i in _triggers(contents.channels, hints)}
    for column, codes in triggers.items():
        contents = with_pauses(contents, column, codes)
    columns = [i for i in range(len(spelt)) if contents.exact or i not in triggers]
    if not columns:
        raise RtbciError(f"{name} holds events but no signal. Open the recording they belong to.")
    signals = replace(
        contents,
        channels=_at_their_sites([contents.channels[i] for i in columns], name, hints),
        source=only_columns(contents.source, columns),
    )
    names = tuple(channel.name for channel in signals.channels)
    kinds = tuple(map(_kind, signals.channels))
    scales = find_scales(signals, kinds, hints.unit, name)

    def in_microvolts(start: int, stop: int, picks: Sequence[int]) -> Floats:
        with explained(name):
            return signals.source(start, stop, picks) * scales[list(picks)]

    sources = _chosen(_sources(contents, triggers, name, hints), name, hints.markers)
    markers = (m for s in sources for m in s.markers if s.is_used or meaning(m.label) == "bad")
    recording = Recording(
        name=name,
        rate_hz=float(contents.rate_hz),
        channels=names,
        kinds=kinds,
        n_samples=contents.n_samples,
        source=in_microvolts,
        markers=_tidy_markers(markers),
        gaps=tuple(contents.gaps),
        simulated=contents.simulated,
        excluded=_excluded(names, [spelt[i] for i in columns], contents.bad, hints.exclude, name),
        marker_sources=sources,
        events=tuple(contents.events),
    )
    limits.check_duration(recording.duration_s, name)
    return recording


def _named(contents: Contents, spelt: list[str], name: str, hints: Hints) -> list[Channel]:
    """The user names either every channel, or every one but the triggers."""
    channels = [c._replace(name=label) for c, label in zip(contents.channels, spelt, strict=True)]
    if hints.channels is None or "channels" in contents.applied:
        return channels
    triggers = [] if contents.exact else _triggers(channels, hints)
    columns = [i for i in range(len(channels)) if i not in triggers]
    if len(hints.channels) == len(channels) and "..." not in hints.channels:
        columns = list(range(len(channels)))
    given = named(hints.channels, [spelt[i] for i in columns], name)
    for column, label in zip(columns, map(printable, given), strict=True):
        is_trigger = column in triggers and not is_electrode(label)
        channels[column] = Channel(label, channels[column].unit, "stim" if is_trigger else "")
    return channels


def _triggers(channels: Sequence[Channel], hints: Hints) -> list[int]:
    asked = {name.casefold() for name in hints.markers}
    return [
        column
        for column, (name, _, kind) in enumerate(channels)
        if kind.lower() == "stim" or is_marker_name(name) or name.strip().casefold() in asked
    ]


def _kind(channel: Channel) -> Kind:
    kind = kind_of(channel.name, channel.type)
    return "other" if (kind, channel.type) == ("eeg", NOT_EEG) else kind


def _at_their_sites(channels: list[Channel], name: str, hints: Hints) -> list[Channel]:
    """Names that mean something only as a set are replaced, so that each can be taken alone."""
    spelt = [channel.name for channel in channels]
    places = sites(spelt)
    moved = {old: new for old, new in zip(spelt, places, strict=True) if new != canonical(old)}
    if not any(map(is_electrode, places)):
        if hints.channels is None:
            log.warning("%s names no electrodes. Name its channels with --channels.", name)
    elif moved:
        old = max(moved, key=lambda label: moved[label] == "C3")
        is_pins = bool(biosemi.pin_sites(list(map(canonical, spelt))))
        log.warning(
            "%s %s, so %s is read as %s, and so on. If not, name the channels with --channels.",
            name,
            "has the pins of a standard BioSemi cap" if is_pins else "has one reference for all",
            old,
            moved[old],
        )
    return [
        Channel(moved[c.name], c.unit, c.type or "eeg") if c.name in moved else c for c in channels
    ]


def _excluded(
    names: Sequence[str], spelt: Sequence[str], bad: Sequence[str], asked: Sequence[str], name: str
) -> tuple[str, ...]:
    """The file marks channels as it spells them. The user may use either name."""

    def called(wanted: str, labels: Sequence[str]) -> list[str]:
        pairs = list(zip(names, labels, strict=True))
        exact = [channel for channel, label in pairs if label == printable(wanted)]
        return exact or [c for c, label in pairs if canonical(label) == canonical(wanted)]

    marked = [channel for label in bad for channel in called(label, spelt)]
    if marked:
        log.warning("%s marks %s as bad: left out.", name, listing(marked))
    if unknown := [printable(label) for label in bad if not called(label, spelt)]:
        log.warning("%s marks %s as bad, but has no such channel.", name, listing(unknown))
    left_out = set(marked)
    for wanted in asked:
        if found := called(wanted, names) or called(wanted, spelt):
            left_out.update(found)
        elif is_electrode(wanted):  # one list may serve caps that differ
            log.warning("%s has no %s to exclude.", name, printable(wanted))
        else:
            raise RtbciError(
                f"{name} has no channel '{printable(wanted)}'. It holds {listing(names)}. "
                "Check --exclude."
            )
    return tuple(label for label in names if label in left_out)


def _sources(
    contents: Contents, triggers: Mapping[int, Codes], name: str, hints: Hints
) -> list[MarkerSource]:
    """What the reader found, and the trigger channels, each read at its own rate."""
    found = [(contents, column, codes) for column, codes in triggers.items()]
    found += [
        (o, 0, read_codes(o, 0)) for o in contents.other_rates if _triggers(o.channels, hints)
    ]
    if others := [o.channels[0] for o in contents.other_rates if not _triggers(o.channels, hints)]:
        left_out = listing([printable(channel.name) for channel in others])
        log.warning("%s: left out %s, sampled at other rates.", name, left_out)
    titles = [holder.channels[column].name for holder, column, _ in found]
    sources = list(contents.marker_sources)
    for trigger, title in zip(found, titles, strict=True):
        markers = trigger_markers(*trigger)
        sources.append(MarkerSource(title, markers, not is_aside(title, titles)))
    if contents.curated:
        sources = [*contents.curated, *(s._replace(is_used=False) for s in sources)]
    seen: Counter[str] = Counter()
    for index, source in enumerate(sources):
        seen[source.title] += 1
        suffix = f" ({seen[source.title]})" if seen[source.title] > 1 else ""
        sources[index] = source._replace(
            name=printable(source.name) + suffix, markers=_tidy_markers(source.markers)
        )
    return sources


def _chosen(
    sources: list[MarkerSource], name: str, asked: Sequence[str]
) -> tuple[MarkerSource, ...]:
    """A stream's name stands for the channel that holds its value."""
    held = [source for source in sources if source.markers]
    if not asked:
        if unused := [source.title for source in held if not source.is_used]:
            log.info("%s: not using %s as markers, unless --markers says.", name, listing(unused))
        return tuple(sources)
    chosen = set()
    for key in (text.strip().casefold() for text in asked):
        whole = [s for s in sources if key == s.name.casefold()]
        fits = [s for s in whole if s.is_used] or whole[:1]
        fits = fits or [s for s in sources if key in (s.title.casefold(), s.column.casefold())]
        if held and not fits:
            raise RtbciError(
                f"{name} has no markers called '{printable(key)}'. Its sources of markers are "
                f"{listing([source.title for source in held])}. Give one of those to --markers."
            )
        chosen |= {source.title for source in fits}
    if not held:  # it may be a run of rest, among others that have these markers
        log.warning("%s has no markers: --markers is ignored.", name)
    return tuple(source._replace(is_used=source.title in chosen) for source in sources)


def _tidy_gaps(gaps: Iterable[Gap], n_samples: int) -> tuple[Gap, ...]:
    """In order, one to a row, and only between samples."""
    lengths: defaultdict[int, float] = defaultdict(float)
    for sample, duration_s in gaps:
        if 0 < sample < n_samples and duration_s >= 0:
            lengths[int(sample)] += float(duration_s)
    return tuple(Gap(*gap) for gap in sorted(lengths.items()))


def _tidy_markers(markers: Iterable[Marker]) -> tuple[Marker, ...]:
    """In order, with finite times and printable labels."""
    tidy = (
        Marker(
            float(onset_s), float(length_s) if 0 < length_s < math.inf else 0.0, label_text(text)
        )
        for onset_s, length_s, text in markers
        if math.isfinite(onset_s)
    )
    return tuple(sorted((marker for marker in tidy if marker.label), key=lambda m: m.onset_s))
