"""Start, the loop over standard input and the bus, and the end."""

import os
import select

from cecd import __version__
from cecd.clients.cec_client.adapter import Adapter, adapters_on
from cecd.clients.cec_client.bus import Bus, Disconnected
from cecd.clients.cec_client.commands import COMMANDS_HELP, UNSUPPORTED, Commands
from cecd.clients.cec_client.console import ERROR, NOTICE, STDERR, STDIN, STDOUT, WARNING, Log, complain, say
from cecd.clients.cec_client.names import ADDRESS_NAMES, IMITATED, NO_PHYSICAL_ADDRESS
from cecd.clients.cec_client.options import USAGE, Options
from cecd.clients.cec_client.splitting import commands_in
from cecd.errors import Error, InUse

PROMPT = "waiting for input"
_OPENING = "opening a connection to the CEC adapter..."
_DETECTING = "no serial port given. trying autodetect:"
_ABOUT = f"imitated by cecd {__version__}"
_CHUNK = 65536
_PAUSE = 0.1  # seconds to wait for the rest of a line
_BY_SIGPIPE = 141  # how a shell reports the original's end when its reader has gone


def main(arguments: list[str]) -> int:
    try:
        try:
            _fill_closed_streams()
            options = Options(arguments)
            return _run_action(options) if options.action else _run(options)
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
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= STDERR:
        pass
    os.close(descriptor)


def _catch_sigint() -> None:
    """Also where a shell's `&` has it ignored. Some wrappers send it twice."""
    import signal

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)


def _run_action(options: Options) -> int:
    if options.action == "--bootloader":
        complain(UNSUPPORTED["bl"])
        return 1
    if options.action in ("-l", "-i"):
        say(f"libCEC version: {IMITATED}, {_ABOUT}")
    else:
        say(USAGE if options.action == "-h" else COMMANDS_HELP)
    if options.action == "-l":
        try:
            nodes = [values["Node"] for _, values in adapters_on(Bus(options.bus))]
        except (Error, Disconnected) as error:
            complain(error)
            nodes = []
        say(f"Found devices: {len(nodes)}\n" if nodes else "Found devices: NONE")
        for number, node in enumerate(nodes, 1):
            details = {"device:": number, "com port:": node, "vendor id:": "0000", "product id:": "0000"}
            details |= {"firmware version:": 0, "type:": "Linux"}
            say("".join(f"{label:21}{value}\n" for label, value in details.items()))
    return 0


def _run(options: Options) -> int:
    if not options.single:
        _catch_sigint()
        if not options.roles:
            say(f"No device type given. Using '{options.role.title}'")
        say(f"CEC Parser created - libCEC version {IMITATED}")
    log = Log(options.level, options.log_file, short=options.short_log)
    port = options.adapter
    try:
        if port:
            say(_OPENING)
        adapter = Adapter(bus := Bus(options.bus), options)
        adapter.find()
        if not port:
            port = adapter.values["Node"]
            if not options.single:
                say(f"{_DETECTING} \n path:     {port}\n com port: {port}\n")
            say(_OPENING)
        commands = Commands(adapter, options, log)
        try:
            adapter.prepare(listening=commands.listening)
        except InUse as error:  # another program has just taken it, and its address can be borrowed
            log.add(WARNING, str(error))
    except (Error, Disconnected) as error:
        complain(error)
        failed = "autodetect FAILED" if options.single else f"{_DETECTING} FAILED"
        say(f"unable to open the device on port {port}" if port else failed)
        return 1
    _introduce(adapter, commands.traffic.own_address, log)
    if commands.listening and not adapter.managed:
        log.add(WARNING, "while another program has the adapter, only answers to our own frames are seen")
    _Loop(bus, adapter, commands, log).run(options)
    return 0


def _introduce(adapter: Adapter, address: int, log: Log) -> None:
    """Wrappers take their own addresses from this line."""
    physical_address = adapter.values["PhysicalAddress"] or NO_PHYSICAL_ADDRESS
    facts = (
        f"libCEC version = {IMITATED}, client version = {IMITATED}, firmware version = 0",
        f"logical address(es) = {ADDRESS_NAMES[address]} ({address:X}) ",
        f"base device: TV (0), HDMI port number: {int(physical_address[0], 16)}",
        f"physical address: {physical_address}, {_ABOUT}",
    )
    log.add(NOTICE, f"CEC client registered: {', '.join(facts)}")


class _Loop:
    def __init__(self, bus: Bus, adapter: Adapter, commands: Commands, log: Log) -> None:
        self._bus, self._adapter, self._commands, self._log = bus, adapter, commands, log
        self._poll = select.poll()
        self._poll.register(STDIN, select.POLLIN)
        self._poll.register(STDOUT, 0)  # to hear that its reader has gone
        self._poll.register(bus.fileno(), select.POLLIN)

    def run(self, options: Options) -> None:
        if options.single:
            for words in commands_in(self._first_line() if options.command is None else options.command):
                if words[0] not in ("q", "quit"):
                    self._commands.run(words)
            return
        say(PROMPT)
        rest, has_run = "", False
        while (text := self._read()) or rest:
            lines = (rest + text).split("\n")
            # The end of a read ends a command too, but a writer that has a buffer can stop in mid-line.
            may_be_cut = lines[-1] and text and (len(lines) > 1 or len(text) >= select.PIPE_BUF)
            rest = lines.pop()[:_CHUNK] if may_be_cut and select.select([STDIN], [], [], _PAUSE)[0] else ""
            for words in (words for line in lines for words in commands_in(line)):
                if words[0] in ("q", "quit"):
                    return
                self._commands.run(words)
                has_run = True
                say(PROMPT)
        # The original never ends here, and `echo as | cec-client | while read` relies on that.
        if self._commands.listening or not has_run:
            self._poll.unregister(STDIN)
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
                self._adapter.catch_up(listening=self._commands.listening)
            except Error as error:
                self._log.add(WARNING if isinstance(error, InUse) else ERROR, str(error))
                continue
            ready = dict(self._poll.poll())
            if self._bus.fileno() in ready:
                self._bus.dispatch(readable=True)
            if STDIN in ready:
                return os.fsdecode(os.read(STDIN, _CHUNK))
            if STDOUT in ready:
                raise BrokenPipeError
