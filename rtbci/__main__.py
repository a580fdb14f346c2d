"""The `rtbci` command, which is also `python -m rtbci`."""

import sys
from pathlib import Path


def run() -> None:
    try:
        from rtbci.cli.main import main
        from rtbci.cli.standby import STAND_BY, stand_by

        if sys.argv[1:2] == ["serve"] and sys.argv[3:][-1:] == [STAND_BY]:
            sys.argv.pop()
            stand_by(Path(sys.argv[2]))
        main(prog_name="rtbci")
    except ModuleNotFoundError as error:
        sys.exit(
            f"Error: the package {error.name} is not installed. The small install is only for "
            "rtbci.client and the examples. For the commands, install rtbci without --no-deps."
        )


if __name__ == "__main__":
    run()
