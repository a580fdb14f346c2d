"""The `rtbci` command, which is also `python -m rtbci`."""

import gc
import sys


def run() -> None:
    # At the usual 700, a fifth of the time to import and compile goes to collecting.
    gc.set_threshold(20_000)
    try:
        from rtbci.cli.main import main

        main(prog_name="rtbci")
    except ModuleNotFoundError as error:
        sys.exit(
            f"Error: the package {error.name} is not installed. The small install is only for "
            "rtbci.client and the examples. For the commands, install rtbci without --no-deps."
        )


if __name__ == "__main__":
    run()
