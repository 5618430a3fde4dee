"""The CEC bus behind an emulated serial adapter, whatever its make. Each takes these arguments:

    DIR [PRESENT [PORT]]

The bus is worked through files:

    echo 04:8f > DIR/in    a frame arrives from the wire. DIR/in appears once the adapter is ready
    cat DIR/out            each frame that the machine sent: monotonic time, frame, and ack, nack or error
    touch DIR/tv           while this exists, the TV answers that it is on
    echo 40:46=04:47:54:56 >> DIR/tv    and answers that frame with this one
    touch DIR/jam          while this exists, the line is faulty and every frame fails

PRESENT lists the logical addresses that acknowledge, as hex digits (default 0, a TV).
With PORT the adapter is the far end of that serial port, and someone else attaches the near one.
For the test guest only: needs root and inputattach.
"""

import os
import select
import subprocess
import time
import tty
from collections import deque
from pathlib import Path


class Bus:
    def __init__(self, driver, folder, present="0", port=None):
        self.folder, self._present = Path(folder), present
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / "in").unlink(missing_ok=True)
        subprocess.run(["modprobe", driver], check=True)
        self._port = _open(port) if port else _attach(driver)
        self._log = (self.folder / "out").open("a", buffering=1)
        os.mkfifo(self.folder / "in")
        self._injected = os.open(self.folder / "in", os.O_RDWR)
        self._arriving = deque()

    def write(self, data):
        """To the driver."""
        os.write(self._port, data)

    def transmit(self, frame, report):
        """Put a frame on the wire, and call `report` with ack, nack or error."""
        if (self.folder / "jam").exists():
            outcome = "error"
        else:
            outcome = "ack" if f"{frame[0] & 15:x}" in self._present + "f" else "nack"
        print(f"{time.monotonic():.3f} {frame.hex(':')} {outcome}", file=self._log)
        report(outcome)
        if outcome == "ack" and (answer := self._answer(frame.hex(":"))):
            time.sleep(0.1)  # the kernel must have the result before the reply
            self._arriving.append(_parse(answer))

    def serve(self, terminator, on_command, on_frame):
        """Pass on each command from the driver and each frame from the wire, until the port hangs up."""
        pending = b""
        while True:
            ready = select.select([self._port, self._injected], [], [], 0 if self._arriving else None)[0]
            if self._injected in ready:
                words = os.read(self._injected, 65536).decode().split()
                self._arriving.extend(map(_parse, words))
            if self._arriving:  # one at a time, so that a burst does not keep the driver waiting
                on_frame(self._arriving.popleft())
            if self._port in ready:
                if not (data := os.read(self._port, 4096)):
                    return
                *commands, pending = (pending + data).split(terminator)
                for command in commands:
                    on_command(command)

    def _answer(self, question):
        try:
            answers = dict(pair.split("=") for pair in (self.folder / "tv").read_text().split())
        except FileNotFoundError:
            return None
        return answers.get(question, f"0{question[0]}:90:00" if question[1:] == "0:8f" else None)


def _parse(frame):
    return bytes.fromhex(frame.replace(":", ""))


def _open(port):
    descriptor = os.open(port, os.O_RDWR | os.O_NOCTTY)
    tty.setraw(descriptor)
    return descriptor


def _attach(driver):
    """Our end of a new pseudo-terminal, with the driver on the other."""
    ours, drivers = os.openpty()
    tty.setraw(drivers)
    # Sleep ends inputattach, as it does with a real adapter.
    loop = f"while [ -d /proc/{os.getpid()} ]; do inputattach --{driver} {os.ttyname(drivers)}; done"
    subprocess.Popen(loop, shell=True)
    return ours
