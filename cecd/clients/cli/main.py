"""The command line. A command's module is imported only when it is asked for."""

import importlib

import click

from cecd import __version__
from cecd.clients.cli.proxy import bus_option, examples, json_option

_COMMANDS = {
    "list": "devices.list_devices",
    "show": "devices.show",
    "watch": "devices.watch",
    "configure": "addresses.configure",
    "clear": "addresses.clear",
    "tree": "room.tree",
    "scan": "room.scan",
    "wake": "tv.wake",
    "standby": "tv.standby",
    "volume": "tv.volume",
    "key": "tv.key",
    "send": "tv.send",
    "monitor": "tv.monitor",
    "setup": "settings.setup",
    "set": "settings.set_setting",
    "reset": "settings.reset",
    "doctor": "doctor.doctor",
    "formats": "cameras.formats",
    "controls": "cameras.controls",
    "graph": "graph.graph",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module, _, function = _COMMANDS[cmd_name].partition(".")
        command: click.Command = getattr(importlib.import_module(f"cecd.clients.cli.{module}"), function)
        return command


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=examples("setup", "list", "configure playback --osd-name Den", "--json show video0"),
)
@bus_option
@json_option
@click.version_option(__version__, message="cecdctl %(version)s")
def cecdctl() -> None:
    """Look at and control HDMI-CEC adapters, cameras and media devices, through cecd.

    DEV is a kernel name, a node's path, a link to it or an Id. It can be left out where only one
    device fits.
    """


def main() -> None:
    cecdctl(prog_name="cecdctl")
