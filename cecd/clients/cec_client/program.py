"""Start, the loop over standard input and the bus, and the end."""

import os
import select

from cecd import __version__
from cecd.clients.cec_client import commands, options
from cecd.clients.cec_client.adapter import Adapter, adapters_on
from cecd.clients.cec_client.bus import Bus, Disconnected
from cecd.clients.cec_client.console import ERROR, NOTICE, WARNING, Log, complain, say
from cecd.clients.cec_client.names import ADDRESS_NAMES, IMITATED
from cecd.clients.cec_client.splitting import commands_in
from cecd.errors import Error, InUse

PROMPT = "waiting for input"
_ABOUT = f"imitated by cecd {__version__}"
_CHUNK = 65536
_PAUSE = 0.1  # seconds to wait for the rest of a line
_STDIN, _STDOUT = 0, 1
_BY_SIGPIPE = 141  # how a shell reports the original's end when its reader has gone


def main(arguments: list[str]) -> int:
    try:
        try:
            _fill_closed_streams()
            given = options.Options(arguments)
            return _answer_flag(given) if given.instead else _run(given)
        except KeyboardInterrupt:
            say("signal caught: 2 - exiting")
            return 0
    except BrokenPipeError:
        return _BY_SIGPIPE
    except (Disconnected, OSError) as error:
        complain(error)
        return 1


def _fill_closed_streams() -> None:
    """Else the bus's socket would get one of their numbers."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)


def _catch_sigint() -> None:
    """Also where a shell's `&` has it ignored. Some wrappers send it twice."""
    import signal

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)


def _answer_flag(given: options.Options) -> int:
    if given.instead == "--bootloader":
        complain(commands.UNSUPPORTED["bl"])
        return 1
    if given.instead in ("-l", "-i"):
        say(f"libCEC version: {IMITATED}, {_ABOUT}")
    else:
        say(options.HELP if given.instead == "-h" else commands.HELP)
    if given.instead == "-l":
        try:
            nodes = [values["Node"] for _, values in adapters_on(Bus(given.bus))]
        except (Error, Disconnected) as error:
            complain(error)
            nodes = []
        say(f"Found devices: {len(nodes)}\n" if nodes else "Found devices: NONE")
        for number, node in enumerate(nodes, 1):
            details = {"device:": number, "com port:": node, "vendor id:": "0000", "product id:": "0000"}
            details |= {"firmware version:": 0, "type:": "Linux"}
            say("".join(f"{label:21}{value}\n" for label, value in details.items()))
    return 0


def _run(given: options.Options) -> int:
    if not given.single:
        _catch_sigint()
        if not given.roles:
            say(f"No device type given. Using '{given.role.title}'")
        say(f"CEC Parser created - libCEC version {IMITATED}")
    log = Log(given.level, given.log_file, short=given.short_log)
    opening, detecting = (
        "opening a connection to the CEC adapter...",
        "no serial port given. trying autodetect:",
    )
    port = given.adapter
    try:
        if port:
            say(opening)
        adapter = Adapter(bus := Bus(given.bus), given)
        adapter.find()
        if not port:
            port = adapter.values["Node"]
            if not given.single:
                say(f"{detecting} \n path:     {port}\n com port: {port}\n")
            say(opening)
        runner = commands.Commands(adapter, given, log)
        try:
            adapter.prepare(listening=runner.listening)
        except InUse as error:  # another program has just taken it, and its address can be borrowed
            log.add(WARNING, str(error))
    except (Error, Disconnected) as error:
        complain(error)
        failed = "autodetect FAILED" if given.single else f"{detecting} FAILED"
        say(f"unable to open the device on port {port}" if port else failed)
        return 1
    _introduce(adapter, runner.traffic.own_address, log)
    if runner.listening and not adapter.managed:
        log.add(WARNING, "while another program has the adapter, only answers to our own frames are seen")
    _Loop(bus, adapter, runner, log).run(given)
    return 0


def _introduce(adapter: Adapter, address: int, log: Log) -> None:
    """Wrappers take their own addresses from this line."""
    place = adapter.values["PhysicalAddress"] or "f.f.f.f"
    facts = (
        f"libCEC version = {IMITATED}, client version = {IMITATED}, firmware version = 0",
        f"logical address(es) = {ADDRESS_NAMES[address]} ({address:X}) ",
        f"base device: TV (0), HDMI port number: {int(place[0], 16)}",
        f"physical address: {place}, {_ABOUT}",
    )
    log.add(NOTICE, f"CEC client registered: {', '.join(facts)}")


class _Loop:
    def __init__(self, bus: Bus, adapter: Adapter, runner: commands.Commands, log: Log) -> None:
        self._bus, self._adapter, self._runner, self._log = bus, adapter, runner, log
        self._poll = select.poll()
        self._poll.register(_STDIN, select.POLLIN)
        self._poll.register(_STDOUT, 0)  # to hear that its reader has gone
        self._poll.register(bus.fileno(), select.POLLIN)

    def run(self, given: options.Options) -> None:
        if given.single:
            for words in commands_in(self._first_line() if given.command is None else given.command):
                if words[0] not in ("q", "quit"):
                    self._runner.run(words)
            return
        say(PROMPT)
        rest, has_run = "", False
        while (text := self._read()) or rest:
            lines = (rest + text).split("\n")
            # The end of a read ends a command too, but a writer that has a buffer can stop in mid-line.
            may_be_cut = lines[-1] and text and (len(lines) > 1 or len(text) >= select.PIPE_BUF)
            rest = lines.pop()[:_CHUNK] if may_be_cut and select.select([_STDIN], [], [], _PAUSE)[0] else ""
            for words in (words for line in lines for words in commands_in(line)):
                if words[0] in ("q", "quit"):
                    return
                self._runner.run(words)
                has_run = True
                say(PROMPT)
        # The original never ends here, and `echo as | cec-client | while read` relies on that.
        if self._runner.listening or not has_run:
            self._poll.unregister(_STDIN)
            self._read()

    def _first_line(self) -> str:
        text = ""
        while "\n" not in text and len(text) < _CHUNK and (more := self._read()):
            text += more
        return text.partition("\n")[0]

    def _read(self) -> str:
        """Follow cecd until there is input. Empty at its end."""
        while True:
            try:
                self._adapter.catch_up(listening=self._runner.listening)
            except Error as error:
                self._log.add(WARNING if isinstance(error, InUse) else ERROR, str(error))
                continue
            ready = dict(self._poll.poll())
            if self._bus.fileno() in ready:
                self._bus.dispatch(readable=True)
            if _STDIN in ready:
                return os.read(_STDIN, _CHUNK).decode("latin-1")
            if _STDOUT in ready:
                raise BrokenPipeError
