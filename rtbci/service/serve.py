"""Putting the service together, running it until it is told to stop, and taking it apart."""

import errno
import gc
import logging
import signal
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from rtbci import logs, lsl
from rtbci.decoding.decoder import Decoder, warm_up
from rtbci.decoding.model.model import Model
from rtbci.decoding.steering import Steering
from rtbci.errors import RtbciError
from rtbci.service.control.desk import Desk, Door, listening_only
from rtbci.service.control.device_switch import DeviceSwitch
from rtbci.service.control.operator_port import OperatorPort
from rtbci.service.inlet.connector import Connector
from rtbci.service.loop import Loop
from rtbci.service.outputs.announcer import Announcer, Output
from rtbci.service.outputs.outlet import LslOutput
from rtbci.service.outputs.publisher import Publisher
from rtbci.service.settings import Settings
from rtbci.watchdog import Watchdog

_log = logging.getLogger(__name__)


def serve(load: Callable[[], Model], settings: Settings) -> None:
    """Run until Ctrl-C or SIGTERM. However it ends, the last message says `stopped`.

    The search for a stream takes a second, so it begins before the model is loaded.
    """
    clock = lsl.load().local_clock
    with logs.in_background(), ExitStack() as stack:
        source = stack.enter_context(closing(Connector(settings)))
        _warn_of(model := load())
        steering = _steering(model, settings)
        publisher = Publisher(settings.publish, settings.key, settings.allow, settings.insecure)
        stack.callback(publisher.close)
        outputs, doors = _other_outputs(settings, stack)
        outputs, switch = [publisher.send, *outputs], None
        if settings.cued_run:  # only the page opens trials, and others get what it lets through
            switch = DeviceSwitch(outputs)
            doors = [listening_only(door) for door in (*doors, publisher.take_requests)]
            publisher = stack.enter_context(closing(Publisher(settings.cued_run[0])))
            outputs = [publisher.send, switch.send]
        announcer = Announcer(outputs, steering, clock)
        doors.append(publisher.take_requests)
        desk = Desk(steering, announcer.run, doors, settings, time.monotonic)
        operator = OperatorPort(model, publisher, announcer, desk, switch)
        stack.callback(operator.close)
        if settings.record:
            _check_folder(settings.record)
        warm_up(model)
        gc.freeze()  # a full collection would otherwise walk all of numba between two samples

        signals = _catch_signals()
        loop = Loop(source, announcer, desk, operator, clock)
        stack.callback(loop.stop)
        watchdog = Watchdog()
        _log.info("Publishing on %s. Stop with Ctrl-C.", publisher.endpoint)
        source.begin_with(model)
        while not signals:
            loop.turn()
            watchdog.beat()
    _log.info("Stopped.")


def _warn_of(model: Model) -> None:
    if model.verdict == "chance":
        _log.warning(
            "This model was no better than chance at calibration, so its commands will be random. "
            "Calibrate again before it controls anything."
        )
    elif model.verdict == "untested":
        _log.warning(
            "The generic model is not tested on this person, and for many people its commands are "
            "random. It is for games and first tries: calibrate before anything moves a hand."
        )


def _steering(model: Model, settings: Settings) -> Steering:
    """The flags, as events. Until a source comes, a decoder without one checks what is asked."""
    steering = Steering(Decoder(model, model.channels, model.rate_hz))
    if settings.only_when_asked or settings.ask_on:
        model.answering()  # one that cannot says so now
    for kind, value in (
        ("budget", settings.false_per_minute),
        ("wrong_answers", settings.wrong_answers),
        ("only_when_asked", settings.only_when_asked or None),
        ("pause", bool(settings.cued_run) or None),
    ):
        if value is not None:
            steering.apply(kind, value)
    return steering


def _other_outputs(settings: Settings, stack: ExitStack) -> tuple[list[Output], list[Door]]:
    outputs: list[Output] = []
    doors: list[Door] = []
    if settings.lsl_outlet is not None:
        outlet = LslOutput(settings.lsl_outlet, settings.only_when_asked or bool(settings.ask_on))
        outputs.append(stack.enter_context(closing(outlet)).send)
    if settings.websocket is not None:
        from rtbci.service.outputs.websocket import WebSocketOutput  # aiohttp is slow to import

        server = stack.enter_context(closing(WebSocketOutput(settings.websocket, settings.origin)))
        outputs.append(server.send)
        doors.append(server.take_requests)
        _log.info("Sending JSON on %s.", server.url)
    return outputs, doors


def _check_folder(folder: Path) -> None:
    """Fail now, not when the person is in the chair and the stream appears."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        if error.errno != errno.ENOSPC:  # a full disk must not keep a restarted service down
            raise RtbciError(
                f"Cannot record in {folder}: {error.strerror}. Choose another folder."
            ) from error


def _catch_signals() -> list[int]:
    """A list that gains an item when the process is asked to stop.

    The handlers stay in place, so that a second Ctrl-C cannot cut short the end of a recording.
    """
    caught: list[int] = []
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if number := getattr(signal, name, None):
            signal.signal(number, lambda number, frame: caught.append(number))
    return caught
