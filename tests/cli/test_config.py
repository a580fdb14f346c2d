import click
import pytest
from click.testing import CliRunner

from rtbci.cli.commands import serve
from rtbci.cli.config import read_defaults
from rtbci.cli.main import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs `serve` with a file's options, and gives the result and what the command received."""
    received = {}
    monkeypatch.setattr(serve.command, "callback", received.update)

    def run(text, *flags, encoding="utf-8"):
        (path := tmp_path / "rtbci.toml").write_text(text, encoding)
        return CliRunner().invoke(main, ["--config", str(path), "serve", *flags]), received

    return run


def test_the_file_gives_arguments_and_options_and_flags_override_it(run):
    text = """
        [serve]
        model = "анна.json"
        stream = "cap"
        channels = "C3, C4"
        lsl-outlet = 7
        websocket = 8765
        origin = "http://localhost:8000"
        markers = ["a", "b"]
        insecure = true
        [health]
        endpoint = "tcp://127.0.0.1:1"
    """
    result, options = run(text, "--stream", "other", encoding="utf-8-sig")
    assert result.exit_code == 0, result.output
    assert (str(options["model"]), options["stream"]) == ("анна.json", "other")
    assert (options["channels"], options["lsl_outlet"]) == (["C3", "C4"], "7")
    assert (options["origin"], options["markers"]) == (("http://localhost:8000",), ("a", "b"))
    assert (options["websocket"], options["insecure"]) == (8765, True)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("[serve]\nlsl_outlet = 'a'", "no option 'lsl_outlet'"),
        ("[health]\nwait = 1", "no option 'wait'"),
        ("[server]", "[serve]"),
        ("stream = 'cap'", "not a command's table"),
        ("[serve]\ninsecure = 'false'", "true or false"),
        ("[serve]\nstream = ['a']", "as you would type it"),
        ("[serve]\nwebsocket = 80.5", "--websocket"),
        ('[serve]\nrecord = "C:\\Users"', "single quotes"),
    ],
)
def test_mistakes_are_refused_with_the_cause(run, text, advice):
    result, options = run(text, "model.json")
    assert result.exit_code != 0
    assert advice in result.stderr
    assert options == {}


def test_the_negative_spelling_of_a_flag_is_understood(tmp_path):
    group = click.Group(commands=[click.Command("demo", params=[click.Option(["--tab/--no-tab"])])])
    (path := tmp_path / "rtbci.toml").write_text("[demo]\nno-tab = true")
    assert read_defaults(path, group, click.Context(group)) == {"demo": {"tab": False}}
