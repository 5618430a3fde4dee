"""Arguments, wiring, start and stop."""

import argparse
import logging
import re
import socket
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

from cecd import logs
from cecd.bus.client import Client
from cecd.bus.mirror import Mirror
from cecd.clients.adapter import adapters_in
from cecd.clients.background import add_usual_options, run_until_signalled
from cecd.clients.mqtt.account import CREDENTIAL, Account
from cecd.clients.mqtt.topics import Topics
from cecd.errors import Failed, InvalidArgs
from cecd.tasks import beside

log = logging.getLogger(__name__)


async def run(bus: str, account: Account, topics: Topics, keys: bool) -> None:
    if find_spec("paho") is None:
        raise Failed("the Python library paho-mqtt is missing; install it (python3-paho-mqtt on Debian)")
    from cecd.clients.mqtt.bridge import Bridge

    client = await Client.connect(bus)
    with closing(client.connection):
        async with beside(client.connection.fail_when_closed()), Mirror(client) as mirror:
            if mirror.running and not any(copy["Managed"] for copy in adapters_in(mirror).values()):
                log.info("no adapter is set up yet; `cecdctl setup` does that")
            await Bridge(mirror, account, topics, keys=keys).run()


def _node(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", text):
        raise argparse.ArgumentTypeError("use up to 64 letters, digits, dashes and underscores")
    return text


def _prefix(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_.-]{1,64}(/[A-Za-z0-9_.-]{1,64}){0,7}", text):
        raise argparse.ArgumentTypeError("use a topic without wildcards, such as homeassistant")
    return text


def parser() -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        prog="cecd-mqtt",
        description="Offers the TV, the other HDMI devices and camera presets to Home Assistant, over MQTT.",
        allow_abbrev=False,  # or a password option would be taken for the file's
    )
    add = made.add_argument
    add("--broker", required=True, metavar="HOST[:PORT]", help="the port is 1883, or 8883 with TLS")
    add("--tls", action="store_true", help="use TLS, and verify the broker; port 8883 implies this")
    add("--ca-file", type=Path, metavar="FILE", help="use TLS, and trust these certificates alone")
    add("--username", metavar="NAME", help="log in as this user")
    add("--password-file", type=Path, metavar="FILE", help=f"default: the systemd credential {CREDENTIAL}")
    add("--keys", action="store_true", help="publish the remote's keys as events")
    add(
        "--node",
        type=_node,
        default=re.sub(r"[^A-Za-z0-9_-]", "-", socket.gethostname().partition(".")[0]),
        metavar="NAME",
        help="this machine's name on the broker (default: the host name)",
    )
    add(
        "--discovery-prefix",
        type=_prefix,
        default="homeassistant",
        metavar="TOPIC",
        help="default: homeassistant",
    )
    add_usual_options(made)
    return made


def parse(arguments: list[str] | None = None) -> tuple[argparse.Namespace, Account]:
    usage = parser()
    options, unknown = usage.parse_known_args(arguments)
    if unknown:  # argparse would repeat them all, and one can be a password
        what = f"option {match[0]}" if (match := re.match(r"--[a-z-]+|-[A-Za-z]", unknown[0])) else "argument"
        usage.error(f"unknown {what}; a password goes in a file, for --password-file")
    try:
        return options, Account.from_options(
            options.broker,
            tls=options.tls,
            ca_file=options.ca_file,
            username=options.username,
            password_file=options.password_file,
        )
    except InvalidArgs as error:
        usage.error(str(error))


def main() -> int:
    options, account = parse()
    logs.set_up(options.log_level, "cecd-mqtt")
    topics = Topics(options.node, options.discovery_prefix)
    return run_until_signalled(run(options.bus, account, topics, options.keys))
