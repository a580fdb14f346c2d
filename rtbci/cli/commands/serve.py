"""`rtbci serve`"""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rtbci.cli.options import (
    channels_option,
    exclude_option,
    load_model,
    new_budget_option,
    unit_option,
    warn_unused,
    wrong_answers_option,
)
from rtbci.cli.page_options import output_options, publish_option
from rtbci.cli.subscribing import KEY_FILE

if TYPE_CHECKING:
    from rtbci.decoding.model.model import Model

_POLL_S = 0.01


@click.command("serve")
@click.argument("model", type=click.Path())
@click.option(
    "--stream", metavar="NAME", help="The LSL stream's name or ID.  [default: the only EEG stream]"
)
@new_budget_option
@wrong_answers_option
@click.option(
    "--only-when-asked", is_flag=True, help="Give a hand only as a trial's answer, for 1 s."
)
@click.option(
    "--ask-on",
    metavar="LABEL",
    multiple=True,
    help="Open a trial at each such LSL marker: a label, a number or a pattern. Repeatable.",
)
@click.option(
    "--ask-within", type=float, metavar="SECONDS", help="How long those last.  [default: 4]"
)
@channels_option
@exclude_option
@unit_option
@click.option("--rate", type=float, metavar="HZ", help="The true rate, if the stream's is wrong.")
@click.option(
    "--max-delay",
    type=float,
    metavar="SECONDS",
    help="Accept samples that arrive steadily this late.  [default: 0.5]",
)
@click.option(
    "--record",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Store the signal, markers and decisions there, as XDF.",
)
@click.option(
    "--markers",
    metavar="NAME",
    multiple=True,
    help="Take markers only from this stream; repeatable.",
)
@publish_option
@click.option("--key", type=KEY_FILE, help="The service's .key_secret file, to encrypt.")
@click.option(
    "--allow",
    type=click.Path(exists=True, path_type=Path),
    multiple=True,
    help="A client's .key file, or a folder of them; repeatable.",
)
@click.option("--insecure", is_flag=True, help="Publish beyond this machine without keys.")
@output_options
@click.option("--cued-run", nargs=3, hidden=True)  # for the operator page
@click.option("--stand-by", is_flag=True, hidden=True)  # for the demo
def command(model: str, **options: Any) -> None:
    """Decode a live EEG stream and publish the decisions.

    MODEL comes from `rtbci calibrate`, or is `generic`, which needs no calibration. The source may
    start later, and may come and go. Stop with Ctrl-C.
    """
    from rtbci.decoding.evidence.compiling import compile_evidence
    from rtbci.link.sockets import is_local
    from rtbci.service.serve import serve
    from rtbci.service.settings import Settings

    given = {name: value for name, value in options.items() if value is not None}
    settings = Settings(**given)
    if not settings.ask_on:
        warn_unused("without --ask-on", "--ask-within")
    if is_local(settings.publish):
        warn_unused("while --publish stays on this machine", "--insecure")

    def load() -> "Model":
        if settings.stand_by:
            compile_evidence()  # which the demo's calibration needs last
            while not Path(model).exists():
                time.sleep(_POLL_S)
        return load_model(model, settings.false_per_minute, settings.wrong_answers)

    serve(load, settings)
