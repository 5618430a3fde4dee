"""The entry point of cecd-session."""

import sys


def main() -> int:
    sys.modules["ssl"] = None  # type: ignore[assignment]  # asyncio would load megabytes of OpenSSL
    from cecd.clients.session import program

    return program.main()


if __name__ == "__main__":
    sys.exit(main())
