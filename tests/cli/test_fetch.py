import functools
import threading
from contextlib import ExitStack
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
import requests
from click.testing import CliRunner

from rtbci.cli.main import main


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture
def site(tmp_path, monkeypatch):
    """The folder of S042 on a local site laid out as PhysioNet's, and `fetch` pointed at it."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("pooch.core.time", type("NoWaits", (), {"sleep": lambda _: None}))
    monkeypatch.chdir(tmp_path)
    person = tmp_path / "site/files/eegmmidb/1.0.0/S042"
    person.mkdir(parents=True)
    handler = functools.partial(Quiet, directory=tmp_path / "site")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, ExitStack() as responses:
        get = requests.get  # the downloader leaves a refused response open
        monkeypatch.setattr("requests.get", lambda *a, **k: responses.enter_context(get(*a, **k)))
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        command = ["fetch", "--mirror", f"http://127.0.0.1:{server.server_port}"]
        yield person, lambda *flags: CliRunner().invoke(main, [*command, *flags])
        server.shutdown()


def test_the_default_runs_arrive_in_a_folder_for_the_person(site, real_data, tmp_path):
    served, fetch = site
    names = [f"S042R{run:02d}.edf" for run in (3, 7, 11)]
    for name in names:
        (served / name).write_bytes((real_data / "eegmmidb/S042" / name).read_bytes())
    result = fetch()
    paths = [tmp_path / line for line in result.stdout.splitlines()]
    assert paths == sorted((tmp_path / "eegmmidb/S042").iterdir())
    assert [path.read_bytes() for path in paths] == [(served / n).read_bytes() for n in names]
    assert "Schalk" in result.stderr


def test_a_file_that_is_there_is_kept(site, tmp_path):
    path = tmp_path / "out/S007/S007R04.edf"
    path.parent.mkdir(parents=True)
    path.write_text("mine")
    result = site[1]("--person", "7", "--run", "4", "-o", "out")
    assert tmp_path / result.stdout.strip() == path
    assert path.read_text() == "mine"


@pytest.mark.parametrize(("run", "cause"), [("3", "checksum is wrong"), ("7", "HTTPError")])
def test_a_failed_download_is_explained_and_leaves_no_file(site, tmp_path, run, cause):
    served, fetch = site
    (served / "S042R03.edf").write_text("something else")
    result = fetch("--run", run)
    assert result.exit_code == 1
    assert cause in result.stderr
    assert not list((tmp_path / "eegmmidb/S042").iterdir())
