"""`make run`: cecd on a private bus, on the real devices if any can be opened, else on the simulator."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

BIN = Path(sys.executable).parent
STATE = Path("build/state")  # kept, so that the next run knows the addresses that this one claimed
PATTERNS = ("cec[0-9]*", "video[0-9]*", "media[0-9]*")


def start(stack: ExitStack, *command: str | Path, stdout: int | None = None) -> "subprocess.Popen[str]":
    """In a session of its own, so that Ctrl-C comes to us and things stop in order."""
    process = stack.enter_context(subprocess.Popen(command, stdout=stdout, text=True, start_new_session=True))
    stack.callback(process.terminate)
    return process


def main(stack: ExitStack) -> int:
    simulate = "--simulate" in sys.argv
    if not simulate:
        nodes = [node for pattern in PATTERNS for node in Path("/dev").glob(pattern)]
        if simulate := not any(os.access(node, os.R_OK | os.W_OK) for node in nodes):
            print(
                "No CEC adapter or camera can be opened here" + (" (join the video group)." if nodes else ".")
            )
    print("Running on the simulator." if simulate else "Running on the real devices.", flush=True)

    address = f"unix:path={stack.enter_context(tempfile.TemporaryDirectory(prefix='cecd-'))}/bus"
    bus = start(
        stack,
        "dbus-daemon",
        "--session",
        "--nofork",
        f"--address={address}",
        "--print-address",
        stdout=subprocess.PIPE,
    )
    if bus.stdout is None or not bus.stdout.readline():
        return 1
    mode = ["--simulate"] if simulate else ["--state-dir", str(STATE)]
    daemon = start(stack, BIN / "cecd", "--bus", address, "--log-level", "warning", *mode)
    cecdctl = [str(BIN / "cecdctl"), "--bus", address]
    while subprocess.run([*cecdctl, "list"], capture_output=True, check=False).returncode:
        if daemon.poll() is not None:
            return 1
        time.sleep(0.1)

    print(flush=True)
    subprocess.run([*cecdctl, "list"], check=True)
    busctl = f"busctl --address={address}"
    lines = [f"{busctl} tree org.cecd", f"{busctl} introspect org.cecd /org/cecd"]
    if adapters := ["cec0"] if simulate else sorted(node.name for node in Path("/dev").glob(PATTERNS[0])):
        lines.append(
            f"{busctl} call org.cecd /org/cecd/{adapters[0]} org.cecd.CecAdapter1 "
            "ConfigureLogicalAddresses 'asa{sv}' 1 playback 1 osd-name s Den"
        )
    if simulate:
        lines.append(f"{busctl} call org.cecd /org/cecd org.cecd.Simulation1 Plug s webcam")
    print("\nTo paste into another terminal:\n", *lines, f"{' '.join(cecdctl)} list", sep="\n  ", end="\n\n")
    sys.stdout.flush()
    return start(stack, *cecdctl, "watch").wait()


if __name__ == "__main__":
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGINT):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as resources:
        sys.exit(main(resources))
