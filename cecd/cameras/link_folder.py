"""The folder that /dev/cecd leads to.

It is the service's runtime folder. systemd removes that when cecd ends, however it ends, so no link is left
to lead to another camera.
"""

import re
from contextlib import suppress
from pathlib import Path


class LinkFolder:
    def __init__(self, path: Path | None) -> None:
        """With no path, no link is made."""
        self.path = path

    def link(self, name: str, node_path: str) -> None:
        if self.path:
            self.path.mkdir(exist_ok=True)
            (self.path / name).symlink_to(node_path)

    def unlink(self, name: str) -> None:
        if self.path:
            (self.path / name).unlink(missing_ok=True)

    def clear(self) -> None:
        """Remove every link to a device node, and nothing else."""
        with suppress(OSError):
            for entry in self.path.iterdir() if self.path else ():
                if entry.is_symlink() and re.fullmatch(r"/dev/[\w-]+", str(entry.readlink())):
                    entry.unlink()
