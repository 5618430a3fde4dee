"""The desktop's slider drives the receiver.

The sink exists only while the receiver can be driven. Otherwise the desktop goes back to the HDMI output
and its own volume, so the slider is never dead.
"""

from contextlib import suppress
from functools import partial

from cecd.clients.adapter import Adapter
from cecd.clients.session.pipewire import Output, PipeWire, Position
from cecd.clients.session.slider import Slider, receiver_position
from cecd.clients.session.status import Report
from cecd.errors import Error, Failed
from cecd.tasks import beside

ASKING_PAUSES = 1, 3, 9, 0  # seconds after each question: a receiver that is starting does not answer


async def run(adapter: Adapter, report: Report) -> None:
    async with PipeWire(adapter.changes.notify) as pipewire, beside(_ask_when_unknown(adapter)):

        def inputs() -> object:
            return pipewire.events, _obstacle(adapter)

        while True:
            seen, outputs = inputs(), await pipewire.hdmi_outputs()
            if problem := _obstacle(adapter) if outputs else "PipeWire has no HDMI output":
                report(problem)
                await adapter.changes.other_than(seen, inputs)
            else:
                await _offer_sink(adapter, pipewire, outputs[0], report)


def _obstacle(adapter: Adapter) -> str:
    if not adapter.managed:
        return "cecd does not have the adapter"
    if adapter["SystemAudio"] != "on":
        return "no receiver has the sound"
    return "" if receiver_position(adapter) else "the receiver reports no volume level"


async def _ask_when_unknown(adapter: Adapter) -> None:
    """Each time that the adapter arrives or the sound moves, and not while the TV is off."""

    def occasion() -> object:
        is_on = adapter["LogicalAddresses"] and adapter["TvPower"] not in ("standby", "turning-off")
        if is_on and adapter.managed and adapter["SystemAudio"] != "off":
            return adapter.managed, adapter["SystemAudio"]
        return None

    async def ask(due: object) -> None:
        for pause in ASKING_PAUSES:
            with suppress(Error):  # _obstacle reports a level that stays unknown
                await adapter.call("GetVolume")
            if await adapter.changes.until(lambda: receiver_position(adapter) or occasion() != due, pause):
                return

    async for due in adapter.changes.values(occasion):
        if due:
            await ask(due)


async def _offer_sink(adapter: Adapter, pipewire: PipeWire, output: Output, report: Report) -> None:
    """Returns when the output or the receiver has gone."""
    start: Position | None = receiver_position(adapter)
    assert start is not None
    async with pipewire.sink(adapter.id, output) as sink:
        slider = Slider(adapter, partial(pipewire.position, sink), partial(pipewire.move, sink), report)
        await slider.show(start)
        await pipewire.hand_over_default(output.name, sink)
        report("")
        async with beside(slider.drive()), beside(_fail_when_unlinked(adapter, pipewire, sink)):
            async for _ in adapter.changes.values(
                lambda: (pipewire.events, slider.inputs(), _has_sound(adapter))
            ):
                if not _has_sound(adapter) or output not in await pipewire.hdmi_outputs():
                    return
                await slider.update()


async def _fail_when_unlinked(adapter: Adapter, pipewire: PipeWire, sink: str) -> None:
    async for _ in adapter.changes.values(lambda: pipewire.events):
        if await pipewire.is_unlinked(sink):
            raise Failed("its sink has lost its link to the HDMI output")


def _has_sound(adapter: Adapter) -> bool:
    """Its level may be unknown for a moment, after a volume key."""
    return bool(adapter.managed) and adapter["SystemAudio"] == "on"
