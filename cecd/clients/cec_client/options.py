"""The command line. Like the original, it carries on past a flag that it cannot use."""

import os

from cecd.clients.cec_client.console import EVERYTHING, complain, say
from cecd.clients.cec_client.names import ROLES, TV, Role

USAGE = """\
usage: cecd-cec-client [FLAG...] [ADAPTER]

Takes the flags and commands of libcec's cec-client, and works through cecd.
Commands are read from standard input; `h` lists them.

  -s, --single-command        run one command and exit
  -c, --command COMMAND       the same, with the command given here
  -d, --log-level MASK        the sum of 1 error, 2 warning, 4 notice, 8 traffic, 16 debug (default 31)
  -t, --type p|r|t|a|x        appear as a player, recorder (default), tuner, audio system or TV
  -o, --osd-name NAME         appear under this name (default CECTester)
  -p, --port N                the HDMI input, for an adapter that cannot find it out
  -b, --base ADDRESS          the device that has that input (default 0, the TV)
  -f, --log-file FILE         copy the log to a file
  -sf, --short-log-file FILE  the same, without levels and times
  -m, --monitor               accepted, but frames between other devices are not seen
  -l, --list-devices          list the adapters
  -i, --info                  print the version
  -h, --help                  print this
  --bus system|session|ADDRESS  where cecd is (default: $CECD_BUS, or system)

ADAPTER is a node such as /dev/cec1, or a USB adapter's serial port. With none, Linux or RPI,
it is the adapter that is set up, or else the first that has a cable."""

_SHORT = {
    "--single-command": "-s",
    "--command": "-c",
    "--log-level": "-d",
    "--type": "-t",
    "--osd-name": "-o",
    "--port": "-p",
    "--base": "-b",
    "--log-file": "-f",
    "--short-log-file": "-sf",
    "--monitor": "-m",
    "--list-devices": "-l",
    "--info": "-i",
    "--help": "-h",
    "--rom": "-r",
    "--autowake": "-aw",
    "--automode": "-am",
}
_WITH_A_VALUE = ("-c", "-d", "-t", "-o", "-p", "-b", "-f", "-sf", "-aw", "-am", "--vendor-id", "--bus")
_ACTIONS = ("-l", "-i", "-h", "--help-command", "--bootloader")  # each is done in place of running commands
NAME_LENGTH = 14
NO_MONITOR = "frames between other devices are not seen; `sudo cec-ctl -M` shows them"


def leading_number(text: str, base: int) -> int | None:
    """The number that the text starts with, as C reads it."""
    text = text.strip().lower().removeprefix("0x" if base == 16 else "")
    digits = text[: len(text) - len(text.lstrip("0123456789abcdef"[:base]))]
    return int(digits[:20], base) if digits else None


def _ignore(flag: str) -> None:
    complain(f"{flag} is not supported, and is ignored")


class Options:
    def __init__(self, arguments: list[str]) -> None:
        """Prints what the original prints about each flag."""
        self.bus = os.environ.get("CECD_BUS") or "system"
        self.adapter = ""
        self.action = ""  # the first of _ACTIONS that is given
        self.single = False
        self.command: str | None = None
        self.level = EVERYTHING
        self.log_file, self.short_log = "", False
        self.roles: list[Role] = []
        self.name = "CECTester"
        self.port, self.base = 1, TV
        words = iter(arguments)
        for word in words:
            flag = _SHORT.get(word, word)
            if word.startswith("--bus="):
                self.bus = word.partition("=")[2]
            elif flag not in _WITH_A_VALUE:
                self._take_flag(flag)
            elif (value := next(words, None)) is None:
                complain(f"{word} is ignored, since it has no value")
            else:
                self._take_value(flag, value)

    @property
    def role(self) -> Role:
        return self.roles[0] if self.roles else ROLES["r"]

    @property
    def physical_address(self) -> str:
        """Without an address nobody can be asked where the base device is, so it counts as on input 1."""
        return f"{self.port:x}.0.0.0" if self.base == TV else f"1.{self.port:x}.0.0"

    def _take_flag(self, flag: str) -> None:
        if flag == "-s":
            self.single = True
        elif flag in _ACTIONS:
            self.action = self.action or flag
        elif flag == "-m":
            complain(NO_MONITOR)
        elif flag in ("-r", "--curses"):
            _ignore(flag)
        else:
            self.adapter = flag

    def _take_value(self, flag: str, value: str) -> None:
        number = leading_number(value, 10) or 0
        match flag:
            case "--bus":
                self.bus = value
            case "-c":
                self.command, self.single = value, True
            case "-d" if 0 < number <= EVERYTHING:
                self.level = number
                self._remark(f"log level set to {value}")
            case "-d":
                say(f"== skipped log-level parameter: invalid level '{value}' ==")
            case "-t" if value in ROLES:
                self.roles.append(ROLES[value])
                self._remark(f"== using device type '{ROLES[value].title}'")
            case "-t":
                say(f"== skipped invalid device type '{value}'")
            case "-o":
                self.name = value[:NAME_LENGTH]
                say(f"using osd name {self.name}")
            case "-p":
                self.port = min(max(number, 1), 15)
                say(f"using HDMI port '{self.port}'")
            case "-b":
                self.base = number
                say(f"using base device '{number}'")
            case "-f" | "-sf":
                self.log_file, self.short_log = value, flag == "-sf"
            case _:
                _ignore(flag)

    def _remark(self, text: str) -> None:
        if not self.single:
            say(text)
