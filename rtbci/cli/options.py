"""Flags that several commands share, so that they are spelt and explained alike."""

import functools
import logging
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

if TYPE_CHECKING:
    from rtbci.decoding.model.model import Model
    from rtbci.recordings.cues.labels import Cues

Command = Callable[..., None]

log = logging.getLogger(__name__)


def given() -> dict[str, ParameterSource | None]:
    """The command's flags that were typed, or set in the `--config` file."""
    ctx = click.get_current_context()
    flags = (param for param in ctx.command.params if isinstance(param, click.Option))
    sources = {flag.opts[-1]: ctx.get_parameter_source(str(flag.name)) for flag in flags}
    return {flag: source for flag, source in sources.items() if source != ParameterSource.DEFAULT}


def warn_unused(when: str, *flags: str) -> None:
    """Say which of these flags were given in vain."""
    for flag in given():
        if flag in flags:
            log.warning("%s does nothing %s.", flag, when)


def _names(ctx: click.Context, param: click.Parameter, value: str | None) -> list[str] | None:
    return None if value is None else [name.strip() for name in value.split(",")]


def _all_names(
    ctx: click.Context, param: click.Parameter, values: tuple[str, ...]
) -> tuple[str, ...]:
    return tuple(name.strip() for value in values for name in value.split(",") if name.strip())


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
overwrite_option = click.option("--overwrite", is_flag=True, help="Replace existing output.")
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Random seed."
)
jobs_option = click.option(
    "--jobs", type=click.IntRange(min=1), help="People to work on at once.  [default: one a core]"
)
channels_option = click.option(
    "--channels",
    metavar="A,B,...",
    callback=_names,
    help="Name the channels in order, where the source doesn't or is wrong. - skips one, and "
    "... skips several.",
)
exclude_option = click.option(
    "--exclude",
    metavar="A,B,...",
    multiple=True,
    callback=_all_names,
    help="Channels not to use, such as a loose electrode.",
)
markers_option = click.option(
    "--markers",
    metavar="NAME",
    multiple=True,
    help="Take markers only from this stream, channel or column. Repeatable.",
)
hand_option = click.option(
    "--hand", type=click.Choice(["left", "right"]), help="Tell only this hand from rest."
)
unit_option = click.option(
    "--unit", metavar="V|mV|uV|nV", help="The samples' unit, where the source has none or is wrong."
)
match_option = click.option(
    "--match",
    multiple=True,
    metavar="GLOB",
    help="Use only files whose names fit, e.g. '*R03*'. Repeatable.",
)
decoder_option = click.option(
    "--decoder",
    type=click.Choice(["rqa", "paper", "hybrid"]),
    default="rqa",
    show_default=True,
    help="Recurrence measures alone, the published settings, or with a tangent space added.",
)
budget_option = click.option(
    "--false-per-minute",
    type=float,
    default=1.0,
    show_default=True,
    metavar="N",
    help="False commands to allow for each minute of rest.",
)
new_budget_option = click.option(
    "--false-per-minute",
    type=float,
    metavar="N",
    help="False commands to allow for each minute of rest.  [default: as calibrated]",
)
wrong_answers_option = click.option(
    "--wrong-answers",
    type=float,
    metavar="SHARE",
    help="Wrong answers to allow when asked, as a share of the trials.  [default: the model's; "
    "for a new one 0.1, or 0.15 with --hand]",
)


def load_model(name: str, false_per_minute: float | None, wrong_answers: float | None) -> "Model":
    """What MODEL, `new_budget_option` and `wrong_answers_option` say."""
    from rtbci.decoding.model.model import Model

    return adjusted(Model.load(name), false_per_minute, wrong_answers)


def adjusted(
    model: "Model", false_per_minute: float | None, wrong_answers: float | None
) -> "Model":
    model = model if false_per_minute is None else model.with_budget(false_per_minute)
    return model if wrong_answers is None else model.with_wrong_answers(wrong_answers)


def overruled(false_per_minute: float | None, wrong_answers: float | None) -> tuple[str, ...]:
    """The kinds of recorded event that those two flags outrank, if they are given."""
    flags = {"budget": false_per_minute, "wrong_answers": wrong_answers}
    return tuple(kind for kind, value in flags.items() if value is not None)


def cue_options(command: Command) -> Command:
    """Adds the flags that say what the markers mean, as `cues`. `hand_option` joins them."""
    # `screen --rest` names a file.
    taken = any("--rest" in param.opts for param in getattr(command, "__click_params__", ()))
    unless = "a label, a number or a pattern. Plain words need no flag."

    @click.option("--left", metavar="LABEL", help=f"The marker that cues the left hand: {unless}")
    @click.option("--right", metavar="LABEL", help="The same for the right hand.")
    @click.option(
        "--rest-marker" if taken else "--rest",
        "rest_labels",
        metavar="LABEL",
        multiple=True,
        help="The marker that ends a trial. Repeatable.",
    )
    @click.option(
        "--ignore",
        metavar="LABEL",
        multiple=True,
        help="The cue of another task, whose trials are neither movement nor rest. Repeatable.",
    )
    @click.option(
        "--go",
        metavar="LABEL",
        multiple=True,
        help="The marker after the cue at which the movement starts, or COLUMN=LABEL to pick "
        "rows of an events table. Repeatable.",
    )
    @click.option(
        "--cue-delay",
        "cue_delay_s",
        type=float,
        metavar="SECONDS",
        help="The movement starts so long after the cue.",
    )
    @click.option(
        "--skip-start", is_flag=True, help="The time before the first cue is practice, not rest."
    )
    @functools.wraps(command)
    def wrapper(**options: Any) -> None:
        from rtbci.recordings.cues.labels import Cues

        keys = ("left", "right", "rest_labels", "ignore", "hand", "go", "cue_delay_s", "skip_start")
        command(cues=Cues(*(options.pop(key, None) for key in keys)), **options)

    return wrapper


def reading_options(command: Command) -> Command:
    """Adds the flags that settle an ambiguous file, as `reading`: keywords of `read_recording`."""

    @click.option("--stream", metavar="NAME", help="Which EEG stream of an XDF file to read.")
    @channels_option
    @exclude_option
    @markers_option
    @unit_option
    @click.option(
        "--rate",
        "rate_hz",
        type=float,
        metavar="HZ",
        help="The sampling rate, where the file has none or is wrong.",
    )
    @click.option("--encoding", metavar="NAME", help="Encoding of the file's text, e.g. cp1251.")
    @functools.wraps(command)
    def wrapper(**options: Any) -> None:
        keys = ("channels", "exclude", "markers", "unit", "rate_hz", "encoding", "stream")
        command(reading={key: options.pop(key) for key in keys}, **options)

    return wrapper


def as_flags(cues: "Cues | None" = None, reading: Mapping[str, Any] | None = None) -> list[str]:
    """The command-line words that give these `cues` and this `reading`."""
    given: list[tuple[str, Any]] = []
    if cues:
        given += [*cues.named(), ("cue-delay", cues.cue_delay_s), ("hand", cues.hand)]
    for key, value in (reading or {}).items():
        if key == "markers":
            given += [(key, name) for name in value]
        elif key in ("channels", "exclude"):
            given.append((key, ",".join(value) if value else None))
        else:
            given.append((key.removesuffix("_hz"), value))
    words = [
        word for key, value in given if value is not None for word in (f"--{key}", _typed(value))
    ]
    return [*words, "--skip-start"] if cues and cues.skip_start else words


def _typed(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
