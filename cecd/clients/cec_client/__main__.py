"""The entry point of cecd-cec-client."""

import sys

from cecd.clients.cec_client import program


def main() -> int:
    return program.main(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
