"""Downloading PhysioNet's motor movement and imagery recordings, through MNE."""

import tempfile
from pathlib import Path

from mne.datasets import eegbci

from rtbci.errors import RtbciError

CREDIT = (
    "EEG Motor Movement/Imagery Dataset 1.0.0, from PhysioNet (Schalk et al. 2004; Goldberger et "
    "al. 2000), under the Open Data Commons Attribution License 1.0. Cite both if you use it."
)
_DATASET = "files/eegmmidb/1.0.0/"


def fetch(person: int, run: int, folder: Path, site: str) -> Path:
    """The path of one run, as `folder/S042/S042R03.edf`. A file that is there already is kept.

    MNE verifies the checksum, and only a whole file gets that name.
    """
    path = folder / f"S{person:03d}" / f"S{person:03d}R{run:02d}.edf"
    if path.exists():
        return path
    if not site.startswith(("http://", "https://")):
        raise RtbciError(f"'{site}' is not a web address. Give --mirror as https://HOST.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=".", dir=path.parent)
    except OSError as error:
        raise RtbciError(
            f"Cannot write in {folder}: {error.strerror or error}. Choose another with --output."
        ) from error
    with scratch:
        url = f"{site.rstrip('/')}/{_DATASET}"
        try:
            (downloaded,) = eegbci.load_data(
                person, run, path=scratch.name, update_path=False, base_url=url, verbose="error"
            )
        except (OSError, ValueError) as error:
            damaged = "hash" in str(error)
            cause = "its checksum is wrong" if damaged else type(error).__name__
            raise RtbciError(
                f"Cannot download {path.name} from {url} ({cause}). Check the connection and the "
                "free space, and run this again: finished files are kept."
            ) from error
        return Path(downloaded).replace(path)
