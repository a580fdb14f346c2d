"""`rtbci screen`: features of resting EEG that went with later performance."""

from functools import partial

import click

from rtbci.cli.analysis import Analysis, analysis_options


@click.command("screen")
@analysis_options
@click.option(
    "--rest",
    metavar="GLOB",
    help="The file of eyes-open rest, e.g. '*R01*'.  [default: the first minute without a marker]",
)
@click.option(
    "--also",
    type=click.Choice(["shallow", "deep", "eegnet"]),
    multiple=True,
    help="Score cued runs with this neural network too. Repeatable; needs the extra `deep`.",
)
def command(seed: int, rest: str | None, also: tuple[str, ...]) -> Analysis:
    """Measure resting EEG, for research on what goes with accuracy.

    Takes the measures of Kang et al. (2021) from a minute of eyes-open rest. They cannot tell how
    well one person will do. Cued runs among REC are scored, and with several people the measures
    are tested against those scores. Writes screen.html, with CSV and JSON beside it.
    """
    from rtbci.analysis.screening.method import RATE_HZ
    from rtbci.analysis.screening.person import screen_person
    from rtbci.analysis.screening.report import screening_report
    from rtbci.evaluation.trial_decoders import trial_decoder

    decoders = list(dict.fromkeys(["fbcsp", *also]))
    for name in also:
        trial_decoder(name, RATE_HZ, seed)  # a missing extra stops it before the work
    work = partial(screen_person, rest_glob=rest, decoders=decoders)
    return Analysis(work, partial(screening_report, decoders=decoders))
