from contextlib import closing

from rtbci.service.inlet.connector import Connector
from rtbci.service.settings import Settings
from tests.processes import unique_name, wait_for
from tests.service.rig import make_outlet


def test_a_silent_source_is_replaced_and_another_rate_starts_another_file(model, tmp_path, caplog):
    name = unique_name()
    outlets = [make_outlet(name, model.channels, 250)]
    settings = Settings(stream=name, record=tmp_path, markers=[f"{name}-absent"])
    with closing(Connector(settings)) as source:
        source.begin_with(model)
        first = wait_for(lambda: source.connection)
        outlets.append(make_outlet(name, model.channels, 500))
        second = wait_for(lambda: source.connection is not first and source.connection)
        source.missed(False)
    assert (first.pipeline.rate_hz, second.pipeline.rate_hz) == (250, 500)
    assert len({first.recorder.path, second.recorder.path} & set(tmp_path.glob("*.xdf"))) == 2
    assert "replaces a silent stream" in caplog.text
    assert f"Waiting for markers from '{name}-absent'" in caplog.text


def test_a_second_headset_does_not_take_over_and_a_restart_does(model, caplog):
    name = unique_name()
    first = make_outlet(name, model.channels, 250, source_id="")
    with closing(Connector(Settings(stream=name))) as source:
        source.begin_with(model)
        chosen = wait_for(lambda: source.connection)
        second = make_outlet(name, model.channels, 250, source_id="")
        wait_for(lambda: f"--stream {second.get_info().uid()}" in caplog.text)
        del first
        wait_for(lambda: f"Waiting for {name!r}" in caplog.text)
        assert source.connection is chosen
        restarted = make_outlet(name, model.channels, 250, source_id="")
        wait_for(lambda: source.connection is not chosen)
        assert source.connection.inlet.stream.uid == restarted.get_info().uid()
        assert not second.have_consumers()
