"""The command line. A command's module is imported only when it is asked for."""

import importlib

import click

from cecd import __version__
from cecd.clients.cli.proxy import bus_option, examples, json_option

# By task: each command, and its module and function.
_TASKS = {
    "Set up": {
        "setup": "setup.setup",
        "doctor": "doctor.doctor",
        "settings": "settings.show_settings",
        "set": "settings.set_setting",
        "reset": "settings.reset",
        "reload": "settings.reload",
        "configure": "addresses.configure",
        "clear": "addresses.clear",
    },
    "Control the TV and the room": {
        "wake": "screen.wake",
        "standby": "screen.standby",
        "on": "screen.on",
        "off": "screen.off",
        "input": "screen.choose_input",
        "volume": "remote.volume",
        "audio": "remote.audio",
        "key": "remote.key",
        "say": "screen.say",
    },
    "See what is there": {
        "list": "listing.list_devices",
        "show": "devices.show",
        "tree": "room.tree",
        "scan": "room.scan",
        "watch": "devices.watch",
    },
    "Cameras": {
        "formats": "formats.formats",
        "controls": "controls.controls",
        "preset": "controls.preset",
        "alias": "aliases.alias",
        "graph": "graph.graph",
    },
    "Debug and develop": {
        "send": "frames.send",
        "monitor": "frames.monitor",
        "dump": "devices.dump",
        "simulate": "simulation.simulate",
    },
}
_COMMANDS = {name: where for commands in _TASKS.values() for name, where in commands.items()}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module, _, function = _COMMANDS[cmd_name].partition(".")
        command: click.Command = getattr(importlib.import_module(f"cecd.clients.cli.{module}"), function)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for task, names in _TASKS.items():
            commands = ((name, self.get_command(ctx, name)) for name in names)
            with formatter.section(task):
                formatter.write_dl([(f"{name:9}", it.get_short_help_str(85)) for name, it in commands if it])


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=examples("setup", "input Console", "volume 25", "--json show video0"),
)
@bus_option
@json_option
@click.version_option(__version__, message="cecdctl %(version)s")
def cecdctl() -> None:
    """Look at and control HDMI-CEC adapters, cameras and media devices, through cecd.

    DEV is a kernel name, a node's path, a link to it, an alias or an Id. It can be left out where only one
    device fits. PEER is a name that `tree` shows, or a logical address such as 5 or playback-2.
    """


def main() -> None:
    cecdctl(prog_name="cecdctl")
