import pytest

from rtbci.errors import RtbciError
from rtbci.service.watching import Watcher
from tests.processes import wait_for
from tests.service.rig import Amplifier, Service


def test_the_operator_moves_the_budget_and_excludes_electrodes(model_path, recording):
    amplifier = Amplifier(recording)
    with Service(model_path, amplifier.name) as service, Watcher(service.endpoint) as watcher:

        def status_once(condition):
            amplifier.play(0.5, speed=10)
            return (status := watcher.latest()) and condition(status) and status

        assert wait_for(lambda: status_once(lambda s: s.recurrence)).budget_per_minute == 1
        watcher.steer("budget", 0.25)
        watcher.steer("exclude", ["C5"])
        assert (
            wait_for(lambda: status_once(lambda s: s.left_out == ["C5"])).budget_per_minute == 0.25
        )

        with pytest.raises(RtbciError, match="above 0"):
            watcher.steer("budget", -1)
        with pytest.raises(RtbciError, match="can't do without"):
            watcher.steer("exclude", ["C3", "FC3", "CP3"])
        watcher.steer("exclude", [])
        assert wait_for(lambda: status_once(lambda s: not s.left_out)).budget_per_minute == 0.25
        service.stop()
