"""Each command: its arguments, and what it prints."""

from cecd.clients.cec_client import names
from cecd.clients.cec_client.adapter import Adapter
from cecd.clients.cec_client.console import DEBUG, EVERYTHING, TRAFFIC, WARNING, Log, complain, say
from cecd.clients.cec_client.names import AUDIO_SYSTEM, BROADCAST, NO_PHYSICAL_ADDRESS, ROLES
from cecd.clients.cec_client.options import NO_MONITOR, Options, leading_number
from cecd.clients.cec_client.remote import Remote
from cecd.clients.cec_client.room import NO_AUDIO_STATUS, Room
from cecd.clients.cec_client.traffic import Traffic
from cecd.errors import Error, InvalidArgs

COMMANDS_HELP = """\
A is a logical address, in hex: 0 is the TV, and 5 the receiver.

on A, standby A             switch a device on or off
as, is                      wake the TV and take its input; give the input up
sp 3000, spl A              show the input with that physical address, or that device
volup, voldown, mute        press a volume key
ea, da                      give the sound to the receiver, or back to the TV
gas, gsam                   print the receiver's level, or whether it has the sound
pow A, name A, lang A       print a device's power, name or menu language
ven A, ver A                print its vendor id or CEC version
poll A, ad A, at p|r|t|a    print whether a device, or one of a type, is there
scan, lad, self             list the devices in full, their addresses, or our own
osd A TEXT, play A MODE     show text; send Play with a mode in hex
tx 10:8f, txn 10:8f         send a frame
log MASK                    change the log level
ping, r                     check the connection to cecd
h, q                        print this; quit"""

_FIRMWARE = "cecd has no firmware commands"
_PHYSICAL_ADDRESS = "the adapter's address is cecd's to set; use `cecdctl set physical-address`"
UNSUPPORTED = {
    "bl": _FIRMWARE,
    "am": _FIRMWARE,
    "la": "the adapter's address is cecd's to set; use `cecdctl configure`",
    "p": _PHYSICAL_ADDRESS,
    "pa": _PHYSICAL_ADDRESS,
    "mon": NO_MONITOR,
}
_VOLUME = {
    "volup": ("VolumeUp", "volume up"),
    "voldown": ("VolumeDown", "volume down"),
    "mute": ("ToggleMute", "mute"),
}
_TEXT_LENGTH = 13


class Commands:
    def __init__(self, adapter: Adapter, options: Options, log: Log) -> None:
        self._adapter, self._log = adapter, log
        self.traffic = Traffic(adapter, options.role, log)
        self._room = Room(adapter, self.traffic, options.name)
        self._remote = Remote(adapter, self.traffic)

    @property
    def listening(self) -> bool:
        """Whether frames or keys are printed."""
        return bool(self._log.level & (TRAFFIC | DEBUG))

    def run(self, words: list[str]) -> None:
        if self._run_local(words):
            return
        self.traffic.has_failed = False
        self._prepare()
        try:
            if not (self._run_question(words) or self._run_order(words)):
                complain(f"cannot use {' '.join(words)[:60]!r}; `h` lists the commands")
        except Error as error:
            self.traffic.report(error)

    def _prepare(self) -> None:
        try:
            self._adapter.prepare(listening=self.listening)
        except Error as error:
            self.traffic.report(error)

    def _run_local(self, words: list[str]) -> bool:
        """Like the next two, it returns whether the command is of its kind."""
        match words:
            case "h" | "help", *_:
                say(COMMANDS_HELP)
            case "stats", *_:
                say("not supported\n")
            case command, *_ if command in UNSUPPORTED:
                complain(f"`{command}` does nothing: {UNSUPPORTED[command]}")
            case "on" | "standby" | "poll", *rest if not rest or _hex(rest[0], BROADCAST) is None:
                say("invalid destination")
            case _:
                return False
        return True

    def _run_question(self, words: list[str]) -> bool:
        room = self._room
        address = _device(words)
        match words:
            case "pow", *_ if address is not None:
                say(f"power status: {room.power(address)}")
            case "name", *_ if address is not None:
                say(f"OSD name of device {address} is '{room.name(address)}'")
            case "ven", *_ if address is not None:
                say(f"vendor id: {room.vendor(address):06x}")
            case "ver", *_ if address is not None:
                say(f"CEC version {room.version(address)}")
            case "lang", *_ if address is not None:
                say(f"menu language '{room.language(address)}'")
            case "poll", *_:
                is_there = (
                    address is not None and not self.traffic.is_own(address) and room.is_present(address)
                )
                say(f"POLL message {'sent' if is_there else 'not sent'}")
            case "ad", *_ if address is not None:
                say(
                    f"logical address {address:X} is {'active' if room.is_present(address) else 'not active'}"
                )
            case "at", letter, *_:
                role = ROLES.get(letter, ROLES["x"])
                is_there = any(map(room.is_present, role.addresses))
                say(f"device {role.number} is {'active' if is_there else 'not active'}")
            case "lad", *_:
                say("listing active devices:")
                for each in room.present():
                    say(f"logical address {each:X}")
            case "scan", *_:
                say("requesting CEC bus information ...")
                say(room.report())
            case "self", *_:
                mark = "*" if self._adapter.values["Active"] else ""
                say(f"Addresses controlled by libCEC: {self.traffic.own_address}{mark}")
            case "gas", *_:
                say(f"Audio Status: {room.audio_status():02x}")
            case "gsam", *_:
                say(f"System Audio Mode Status: {room.system_audio()}")
            case _:
                return False
        return True

    def _run_order(self, words: list[str]) -> bool:
        remote = self._remote
        address = _device(words)
        match words:
            case "on", *_:
                remote.power_on(BROADCAST if address is None else address)
            case "standby", *_:
                remote.standby(BROADCAST if address is None else address)
            case "as", *_:
                remote.take_input()
            case "is", *_:
                remote.release_input()
            case "sp", text, *_ if (number := _hex(text.replace(".", ""), 0xFFFE)) is not None:
                remote.select_input(".".join(f"{number:04x}"))
            case "spl", *_ if address is not None:
                if (found := self._room.physical_address(address)) != NO_PHYSICAL_ADDRESS:
                    remote.select_input(found)
            case command, *_ if command in _VOLUME:
                self._change_volume(*_VOLUME[command])
            case "ea" | "da" as command, *_:
                if remote.request_system_audio(command == "ea"):
                    say(f"Request System Audio Mode {'On' if command == 'ea' else 'Off'} sent.")
            case "osd", _, *rest if address is not None and rest:
                letters = " ".join(rest).encode("ascii", "replace")[:_TEXT_LENGTH]
                self.traffic.send(address, names.SET_OSD_STRING, 0, *letters)
            case "play", _, text, *_ if address is not None and (mode := _hex(text, 0xFF)) is not None:
                self.traffic.send(address, names.PLAY, mode)
            case "tx" | "txn", *rest if rest:
                self._transmit(":".join(rest))
            case "log", text, *_ if 0 < (level := leading_number(text, 10) or 0) <= EVERYTHING:
                self._log.level = level
                self._prepare()
                say(f"log level changed to {text}")
            case "r", *_:  # cecd is found again whenever that is needed
                say("closing the connection\nopening a new connection")
            case "ping", *_:
                pass
            case _:
                return False
        return True

    def _change_volume(self, method: str, label: str) -> None:
        status = NO_AUDIO_STATUS
        try:
            self._remote.press_volume_key(method)
            if AUDIO_SYSTEM in self._adapter.peers or not self._adapter.managed:
                status = self._room.audio_status()
        finally:
            say(f"{label}: {status:2X}")

    def _transmit(self, text: str) -> None:
        try:
            frame = bytes(int(part, 16) for part in text.split(":") if part)
        except ValueError:
            frame = b""
        if not frame:
            raise InvalidArgs(f"{text[:60]!r} is not a frame; write it like 10:8f")
        if frame[1:] and self.traffic.is_own(frame[0] & 15):
            self._log.add(WARNING, "a frame to this adapter itself is not sent")
        else:
            self.traffic.relay(frame)


def _hex(text: str, most: int) -> int | None:
    number = leading_number(text, 16)
    return number if number is not None and number <= most else None


def _device(words: list[str]) -> int | None:
    """The first argument as one device's address. To the original, `pow tv` is `pow 0`."""
    if len(words) < 2:
        return None
    address = leading_number(words[1], 16) or 0
    return address if address < BROADCAST else None
