"""One small recording, and the means to write it in every format."""

import struct

import edfio
import h5py
import mne
import numpy as np
import scipy.io

from rtbci.recordings.contents import Channel
from rtbci.recordings.formats import xdf_chunks
from rtbci.recordings.recording import Marker, Recording, array_source

RATE = 100
NAMES = ("C3", "Cz", "C4")
SAMPLES = np.round(np.random.default_rng(0).normal(0, 20, (12 * RATE, 3)) * 4) / 4
CUES = (Marker(1.0, 4.0, "Левая рука"), Marker(6.0, 4.0, "right"))


def recording(markers=(), gaps=(), seconds=60):
    samples = np.zeros((seconds * RATE, 1))
    markers = tuple(Marker(*marker) for marker in markers)
    source = array_source(samples)
    return Recording("a.edf", RATE, ("C3",), ("eeg",), len(samples), source, markers, tuple(gaps))


def edf(path, samples=SAMPLES, names=NAMES, markers=CUES, unit="uV", scale=1, rate=RATE, more=()):
    """EDF or BDF by the extension, with a step of a quarter of a microvolt."""
    is_bdf = path.suffix.lower() == ".bdf"
    file, signal = (edfio.Bdf, edfio.BdfSignal) if is_bdf else (edfio.Edf, edfio.EdfSignal)
    ranges = {"physical_range": (-8000 / scale, 8000 / scale), "digital_range": (-32000, 32000)}
    signals = [
        signal(column / scale, rate, label=name, physical_dimension=unit, **ranges)
        for name, column in zip(names, samples.T, strict=True)
    ]
    notes = [edfio.EdfAnnotation(*marker) for marker in markers]
    file([*signals, *more], annotations=notes).write(path)
    return path


def raw(samples=SAMPLES, names=NAMES, markers=CUES, rate=RATE, first_samp=0):
    info = mne.create_info(list(names), rate, "eeg")
    made = mne.io.RawArray(samples.T * 1e-6, info, first_samp, verbose="error")
    return made.set_annotations(mne.Annotations(*zip(*markers, strict=True)) if markers else None)


def fif(path, **contents):
    saved = path.with_name("saved_raw.fif" + ".gz" * path.name.lower().endswith(".gz"))
    raw(**contents, first_samp=250).save(saved, fmt="double", verbose="error")
    return saved.rename(path)


def brainvision(
    path, samples=SAMPLES, names=NAMES, markers=CUES, rate=RATE, encoding="utf-8", **options
):
    unit, order = options.get("unit", "µV"), options.get("order", "MULTIPLEXED")
    upper = str.upper if path.suffix.isupper() else str
    header = [
        "Brain Vision Data Exchange Header File Version 1.0",
        "[Common Infos]",
        f"Codepage={'UTF-8' if encoding == 'utf-8' else 'ANSI'}",
        f"DataFile={path.stem}.eeg\nMarkerFile={path.stem}.vmrk",
        f"DataFormat=BINARY\nDataOrientation={order}",
        f"NumberOfChannels={len(names)}\nSamplingInterval={1e6 / rate}",
        "[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]",
        *(f"Ch{i + 1}={name},,0.25,{unit}" for i, name in enumerate(names)),
    ]
    entries = [
        "New Segment,,1,1,0,20240101100000000000",
        *(f"Comment,{t},{round(at * rate) + 1},{round(d * rate)},0" for at, d, t in markers),
        *options.get("entries", ()),
    ]
    marks = ["Brain Vision Data Exchange Marker File, Version 1.0", "[Marker Infos]"]
    marks += [f"Mk{i + 1}={entry}" for i, entry in enumerate(entries)]
    path.write_text("\n".join(header) + "\n", encoding)
    path.with_suffix(upper(".vmrk")).write_text("\n".join(marks) + "\n", encoding)
    stored = samples if order == "MULTIPLEXED" else samples.T
    path.with_suffix(upper(".eeg")).write_bytes(np.rint(stored * 4).astype("<i2").tobytes())
    return path


def eeglab(path, markers=CUES, beside=False):
    events = [(text, at * RATE + 1, length * RATE) for at, length, text in markers]
    data = SAMPLES.T
    if beside:
        SAMPLES.astype("<f4").tofile(path.with_suffix(".fdt"))
        data = path.with_suffix(".fdt").name
    fields = {
        "data": data,
        "nbchan": len(NAMES),
        "pnts": len(SAMPLES),
        "trials": 1,
        "srate": float(RATE),
        "xmin": 0.0,
        "chanlocs": np.array([(name,) for name in NAMES], [("labels", "O")]),
        "event": np.array(events, [("type", "O"), ("latency", "O"), ("duration", "O")]),
    }
    scipy.io.savemat(path, {"EEG": fields}, appendmat=False)
    return path


def eeglab_hdf5(path):
    """As MATLAB's `save -v7.3` writes it, with one cue."""
    with h5py.File(path, "w", userblock_size=512) as file:

        def put(group, name, value):
            is_text = isinstance(value, str)
            data = np.array([[ord(c) for c in value]], "u2") if is_text else np.atleast_2d(value)
            entry = group.create_dataset(name, data=data.T)
            entry.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
            return entry

        eeg, pool = file.create_group("EEG"), file.create_group("#refs#")
        sizes = {"nbchan": len(NAMES), "pnts": len(SAMPLES), "trials": 1, "srate": RATE, "xmin": 0}
        for name, value in (sizes | {"data": SAMPLES.T}).items():
            put(eeg, name, np.array(value, float))
        labels = [[put(pool, name, name).ref] for name in NAMES]
        eeg.create_group("chanlocs").create_dataset("labels", data=labels, dtype=h5py.ref_dtype)
        event = eeg.create_group("event")
        for name, value in {"type": "left", "latency": RATE + 1.0}.items():
            put(event, name, value)
    return overwrite(path, 0, b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def gdf(path):
    """GDF 1.25 with the cues as the codes 769 and 770."""
    count, records = len(NAMES), len(SAMPLES) // RATE
    header = b"GDF 1.25" + b" " * 160 + b"2024010110000000" + struct.pack("<q", 256 * (count + 1))
    header += bytes(44) + struct.pack("<qIII", records, 1, 1, count)
    header += b"".join(name.encode().ljust(16) for name in NAMES)
    header += b" " * 80 * count + b"uV      " * count
    for kind, value in (("<d", -8000), ("<d", 8000), ("<q", -32000), ("<q", 32000)):
        header += struct.pack(kind, value) * count
    header += b" " * 80 * count + struct.pack("<I", RATE) * count + struct.pack("<I", 3) * count
    data = (SAMPLES * 4).astype("<i2").reshape(records, RATE, count).transpose(0, 2, 1)
    events = struct.pack("<BHBI2I2H", 1, RATE, 0, 2, RATE + 1, 6 * RATE + 1, 769, 770)
    path.write_bytes(header + bytes(32 * count) + data.tobytes() + events)
    return path


def bci2000(path, value_type="int16"):
    """The cues as the codes 769 and 770, in 12 bits that follow the bit `Running`."""
    lines = [
        "[ State Vector Definition ]",
        "Running 1 0 0 0",
        "StimulusCode 12 0 0 1",
        "[ Parameter Definition ]",
        f"Source int SamplingRate= {RATE}Hz 256Hz 1 % // the rate",
        f"Source list ChannelNames= 3 {' '.join(NAMES)} % % %",
        "Source floatlist SourceChOffset= 3 0 10 0 0 % %",
        "Source floatlist SourceChGain= 3 0.25 0.25muV 0.00025mV 1 % %",
    ]
    first = f"BCI2000V= 1.1 HeaderLen= 900 SourceCh= 3 StatevectorLen= 2 DataFormat= {value_type}"
    rows = np.zeros(len(SAMPLES), [("values", value_type, 3), ("states", "<u2")])
    rows["values"], rows["states"] = SAMPLES * 4 + [0, 10, 0], 1
    for start, code in ((RATE, 769), (6 * RATE, 770)):
        rows["states"][start : start + 4 * RATE] += 2 * code
    path.write_bytes("\r\n".join([first, *lines, ""]).ljust(900).encode() + rows.tobytes())
    return path


def xdf(path, samples=SAMPLES, names=NAMES, markers=CUES, rate=RATE, stamps=None, **options):
    """As LabRecorder writes it: half a second of each stream in turn. `clock` moves the markers."""
    stamps = 1000 + np.arange(len(samples)) / rate if stamps is None else stamps
    channels = [Channel(name, options.get("unit", "microvolts"), "EEG") for name in names]
    chunks = [
        xdf_chunks.file_header("2024-01-01T10:00:00"),
        xdf_chunks.stream_header(1, "amp", "EEG", "float32", rate, channels),
        xdf_chunks.stream_header(2, "cues", "Markers", "string", 0, [Channel()]),
        *options.get("more", ()),
    ]
    for start in range(0, len(samples), rate // 2):
        rows = slice(start, start + rate // 2)
        chunks += [xdf_chunks.boundary()] * (start % (2 * rate) == 0)
        chunks.append(xdf_chunks.numbers(1, samples[rows].astype(np.float32), stamps[rows]))
        for onset_s, _, label in markers:
            if rows.start <= (row := round(onset_s * rate)) < rows.stop:
                chunks.append(xdf_chunks.string(2, label, stamps[row] + options.get("clock", 0)))
    chunks.append(xdf_chunks.stream_footer(1, stamps[0], stamps[-1], len(samples)))
    chunks.append(xdf_chunks.stream_footer(2, stamps[0], stamps[-1], len(markers)))
    path.write_bytes(b"".join(chunks))
    return path


def table_text(samples=SAMPLES, names=NAMES, markers=CUES, rate=RATE, delimiter=",", unit="uV"):
    labels = [""] * len(samples)
    for onset_s, duration_s, label in markers:
        start, length = round(onset_s * rate), max(round(duration_s * rate), 1)
        labels[start : start + length] = [label] * length
    rows = [["time", *(f"{name} ({unit})" if unit else name for name in names), "label"]]
    rows += [[str(i / rate), *map(str, row), labels[i]] for i, row in enumerate(samples.tolist())]
    return "".join(delimiter.join(row) + "\n" for row in rows)


def table(path, **contents):
    delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
    path.write_text(table_text(delimiter=delimiter, **contents), "utf-8")
    return path


def encephalan_text(events=(), fragments=(("23:59:58.000", 1200),)):
    """Starts two seconds before midnight."""
    lines = [
        "Тайная Фамилия\t<Ф.И.О.>",
        "3\t<Общее количество каналов>",
        "100.\t<Частота дискретизации, Гц>",
    ]
    groups = [("ЭЭГ", 2, "0,2500", "мкВ"), ("ЭМГ", 0, "1", "мкВ"), ("ЭЭГ_ПОЛИ", 1, "0,00025", "мВ")]
    keys = (
        "Тип сигналов",
        "Количество сигналов",
        "Вес бита сигналов",
        "Единицы измерения сигналов",
    )
    for i, group in enumerate(groups, 1):
        lines += [f"{value}\t<{key} {i}-й группы>" for value, key in zip(group, keys, strict=True)]
    for i, (start, length) in enumerate(fragments, 1):
        lines += [f"{start}\t<Время начала {i}-го фрагмента>"]
        lines += [f"{length}\t<Продолжительность {i}-го фрагмента в отсчетах, отсчетов>"]
    lines += ["\t".join(NAMES), *("\t".join(map(str, row)) for row in (SAMPLES * 4).astype(int))]
    lines += ["<Все служебные маркеры>", "Время\t\tКласс\tТип\tНаименование\tДлительность\t"]
    lines += ["23:59:59.000\tФП\tНеапп\tЛевая рука\t0", "00:00:04.000\tФП\tНеапп\tright\t0"]
    return "\r\n".join([*lines, *events, ""])


def encephalan(path, **contents):
    path.write_bytes(encephalan_text(**contents).encode("cp1251"))
    return path


WRITERS = {
    ".edf": edf,
    ".bdf": edf,
    ".vhdr": brainvision,
    ".fif": fif,
    ".fif.gz": fif,
    ".set": eeglab,
    ".gdf": gdf,
    ".dat": bci2000,
    ".xdf": xdf,
    ".csv": table,
    ".tsv": table,
    ".txt": encephalan,
}


def patch(path, old, new):
    data = path.read_bytes()
    assert old in data
    path.write_bytes(data.replace(old, new))
    return path


def overwrite(path, position, new):
    data = path.read_bytes()
    path.write_bytes(data[:position] + new + data[position + len(new) :])
    return path


def cut(path, share):
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * share)])
    return path
