"""The daemon's entry point: how the interpreter is set for it."""

import gc
import sys


def main() -> int:
    # asyncio loads OpenSSL wherever it can, which costs megabytes. cecd speaks no TLS.
    sys.modules["ssl"] = None  # type: ignore[assignment]
    # Importing makes many objects and frees none, so collecting meanwhile is time lost.
    gc.disable()
    from cecd import daemon

    gc.freeze()
    gc.enable()
    # A device's thread needs the GIL back after each ioctl. Behind a busy loop, the usual 5 ms would add up.
    sys.setswitchinterval(0.001)
    return daemon.main()


if __name__ == "__main__":
    sys.exit(main())
