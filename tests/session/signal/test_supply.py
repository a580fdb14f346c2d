import asyncio
import json

from rtbci.service.inlet.choice import offers
from rtbci.service.inlet.streams import list_streams
from rtbci.session.page import Page, Request
from rtbci.session.processes.tasks import race
from rtbci.session.signal.origins import read_origin
from rtbci.session.signal.supply import Supply
from tests.processes import unique_name, wait_for
from tests.service.rig import make_outlet


async def until(condition):
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(0.02)


async def test_the_page_and_its_service_keep_to_the_headset_that_was_picked():
    name, channels = unique_name(), ["C3", "C4"]
    outlets = {key: make_outlet(name, channels, 250, source_id=name + key) for key in "ab"}
    streams = wait_for(
        lambda: len(found := [s for s in list_streams() if s.name == name]) == 2 and found
    )
    assert sorted(key for key, _ in offers(streams)) == [f"{name}a", f"{name}b"]
    request = Request(
        json.dumps({"action": "connect", "kind": "stream", "name": f"{name}a", "unit": ""})
    )
    source = Supply(read_origin(request, None, None, streams), listener=None)

    async def operate():
        await until(lambda: source.snapshot(Page())["warning"])
        assert f"--stream {name}b" in source.snapshot(Page())["warning"]
        assert source.origin.cue_stream == f"{name}-cues"
        del outlets["a"]
        await until(lambda: source.inlet.lost)
        address = asyncio.create_task(source.address())
        await asyncio.sleep(0.1)
        assert not address.done()
        outlets["a"] = make_outlet(name, channels, 250, source_id=f"{name}a")
        assert await address == f"{name}a"
        assert source.inlet.stream.uid == outlets["a"].get_info().uid()
        assert not outlets["b"].have_consumers()

    await race(source.run(), operate())
