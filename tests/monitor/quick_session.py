"""A session with a protocol short enough for a test: `python quick_session.py FOLDER ENDPOINT`."""

import sys
from pathlib import Path

from rtbci.monitor.protocols import Protocol
from rtbci.monitor.server import serve_page
from rtbci.monitor.session import Session
from rtbci.monitor.tasks import run_until_interrupted

QUICK = Protocol("Quick", baseline_s=3, trials_per_hand=5, move_s=(1, 1), rest_s=(0.5, 0.5))


async def main(folder, endpoint):
    session = Session(Path(folder), endpoint, [QUICK])
    async with serve_page(session) as address:
        print(address, flush=True)
        await session.follow()


if __name__ == "__main__":
    run_until_interrupted(main(*sys.argv[1:]))
