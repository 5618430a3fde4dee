"""The entry point of cecd-mqtt."""

import sys

from cecd.clients.mqtt.program import main

__all__ = ["main"]

if __name__ == "__main__":
    sys.exit(main())
