import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbci import Decoder, Model, RtbciError
from rtbci.decoding.model.storage import LARGEST_BYTES, checksum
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
        (lambda text: text.replace('"format": 3', '"format": 4'), "Upgrade rtbci"),
        (lambda text: text.replace('"release": 0.15', '"release": 0.2'), "checksum"),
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


def test_another_budget_needs_no_recordings_and_can_be_set_while_decoding():
    strict, middling = (model().with_budget(budget) for budget in (0.001, 0.1))
    loosened = strict.with_budget(1)
    assert strict.summary["threshold"] > middling.summary["threshold"]
    assert middling.summary["threshold"] > loosened.summary["threshold"]
    assert loosened.summary["threshold"] == model().summary["threshold"]
    assert strict.summary["budget_per_minute"] == 0.001
    samples = run(1).read(0, 10_000)
    made = [Decoder(of, run(1).channels, run(1).rate_hz) for of in (model(), strict, model())]
    made[2].set_budget(0.001)
    usual, fewer, moved = (decoder.push(samples) for decoder in made)
    assert moved == fewer != usual
    with pytest.raises(RtbciError, match="above 0"):
        model().with_budget(0)
    with pytest.raises(RtbciError, match="thresholds is damaged"):
        replace(model(), summary={"verdict": "usable"}).with_budget(1)


def test_a_model_describes_itself_in_a_line():
    assert repr(model()) == f"<Model rqa, both hands, {len(model().channels)} channels, usable>"
