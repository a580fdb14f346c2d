import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbci import Decoder, Model, RtbciError
from rtbci.decoding.storage import LARGEST_BYTES, checksum
from tests.people import model, run


def decisions(of):
    return Decoder(of, run(1).channels, run(1).rate_hz).push(run(1).read(0, 1000))


@pytest.mark.parametrize("decoder", ["rqa", "paper", "hybrid"])
def test_a_saved_model_decodes_alike(tmp_path, decoder):
    model(decoder).save(tmp_path / "model.json")
    loaded = Model.load(tmp_path / "model.json")
    assert decisions(loaded) == decisions(model(decoder))
    assert loaded.summary == model(decoder).summary


def test_saving_overwrites_only_when_told(tmp_path):
    path = tmp_path / "model.json"
    path.write_text("precious")
    with pytest.raises(RtbciError, match="already exists"):
        model().save(path)
    assert path.read_text() == "precious"
    model().save(path, overwrite=True)
    assert [p.name for p in tmp_path.iterdir()] == ["model.json"]
    assert Model.load(path).verdict == model().verdict


def test_reformatting_is_no_edit(tmp_path):
    text = json.dumps(json.loads(model().to_json()), indent=4, sort_keys=True)
    (tmp_path / "model.json").write_text(text, encoding="utf-16")
    assert decisions(Model.load(tmp_path / "model.json")) == decisions(model())


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda text: text[:500], "cut short"),
        (lambda text: "[" * 100_000, "not JSON"),
        (lambda text: "[]", "no format number"),
        (lambda text: " " * (LARGEST_BYTES + 1), "over 20 MB"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "Upgrade rtbci"),
        (lambda text: text.replace('"dwell": 3', '"dwell": 1'), "checksum"),
        (lambda text: text.replace('"stages"', '"stage"'), "no 'stages'"),
        (lambda text: text.replace('"verdict": "', '"verdict": "very '), "verdict"),
    ],
)
def test_a_damaged_model_is_refused_with_its_cause(tmp_path, edit, cause):
    (tmp_path / "model.json").write_text(edit(model().to_json()))
    with pytest.raises(RtbciError, match=cause):
        Model.load(tmp_path / "model.json")


@given(
    st.randoms(use_true_random=False),
    st.sampled_from([None, "text", -1, 0, 1, 0.5, 10**9, 10**400, float("nan"), [], {}, [[1]]]),
)
def test_any_edit_with_a_mended_checksum_is_refused_or_runs(tmp_path_factory, random, value):
    document = json.loads(model().to_json())
    parent, key = document, "stages"
    while isinstance(child := parent[key], dict | list) and random.random() < 0.9:
        parent, key = (
            child,
            random.choice(list(child if isinstance(child, dict) else range(len(child)))),
        )
    parent[key] = value
    document["checksum"] = checksum(document["stages"])
    path = tmp_path_factory.mktemp("edited") / "model.json"
    path.write_text(json.dumps(document))
    try:
        made = decisions(Model.load(path))
    except RtbciError:
        return
    assert json.dumps([vars(decision) for decision in made], allow_nan=False)
