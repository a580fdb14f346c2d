"""The largest recordings that are read. Readers check a header before they act on it."""

from pathlib import Path

from rtbci.errors import RtbciError

MAX_CHANNELS = 1024
MIN_RATE_HZ = 1.0
MAX_RATE_HZ = 100_000.0
MAX_DURATION_S = 7 * 24 * 3600.0
MAX_LOADED_BYTES = 8 * 10**9


def check_channels(count: int, name: str) -> None:
    if not 0 < count <= MAX_CHANNELS:
        raise RtbciError(
            f"{name} claims {count} channels; rtbci reads 1 to {MAX_CHANNELS}. "
            "Export it again, with only the channels that you need."
        )


def check_rate(rate_hz: float, name: str) -> None:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise RtbciError(
            f"{name} gives a sampling rate of {rate_hz:g} Hz; rtbci reads {MIN_RATE_HZ:g} to "
            f"{MAX_RATE_HZ:g} Hz. Correct it, or resample the recording."
        )


def check_duration(duration_s: float, name: str) -> None:
    if not duration_s <= MAX_DURATION_S:
        raise RtbciError(
            f"{name} spans {duration_s / 86400:.3g} days, breaks included; rtbci reads up to "
            f"{MAX_DURATION_S / 86400:g}. Check its rate and timestamps, or split it."
        )


def check_loadable(path: Path) -> None:
    """For the formats that are read into memory whole."""
    if (size := path.stat().st_size) > MAX_LOADED_BYTES:
        raise RtbciError(
            f"{path.name} holds {size / 1e9:.1f} GB; this format is read up to "
            f"{MAX_LOADED_BYTES / 1e9:g} GB. Split it, or export it as EDF, BDF or FIF."
        )
