"""The file work of `make install` and `make uninstall`. install.mk says what goes where.

Valve's cecd has some of the same paths. So a manifest has the checksum of each file installed, and no other
file is ever replaced or removed. An install that cannot be completed changes nothing.
"""

import argparse
import hashlib
import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

LAUNCHER = Path(__file__).with_name("launcher")


class File(NamedTuple):
    data: bytes
    executable: bool
    essential: bool  # if not, another program's file of that name can stay in its place


class Manifest(NamedTuple):
    checksums: dict[str, str]  # by path
    folders: list[str]  # that installing has made


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


class Installation:
    def __init__(self, options: argparse.Namespace) -> None:
        self._root = Path(options.destdir or "/")
        self._files = dict(_files(options))
        self._prefix = options.prefix
        self._home = f"{options.prefix}/share/cecd"
        self._manifest_path = f"{self._home}/installed.json"
        self._before = self._read_manifest()

    def install(self) -> None:
        taken = [path for path in self._files if os.path.lexists(self._at(path)) and not self._is_ours(path)]
        if in_the_way := [path for path in taken if self._files[path].essential]:
            sys.exit(
                "\n".join(in_the_way)
                + "\nThose files are not as `make install` left them. Nothing was changed. "
                "Move them away, or run `make uninstall` with the PREFIX of an earlier install."
            )
        files = {path: file for path, file in self._files.items() if path not in taken}
        folders = {str(folder) for path in files for folder in Path(path).parents[:-1]}
        missing = {folder for folder in folders if not self._at(folder).exists()}
        manifest = Manifest(
            {path: checksum(file.data) for path, file in files.items()},
            sorted(missing | set(self._before.folders)),
        )
        files[self._manifest_path] = File(json.dumps(manifest._asdict(), indent=0).encode(), False, True)
        try:
            self._write(files, sorted(missing))
        except OSError as error:
            sys.exit(
                f"cannot write {error.filename or 'the files'}: {error.strerror}. Nothing was changed. "
                "Run this as root, and where /usr is read-only use `make sysext`."
            )
        self._remove([path for path in self._before.checksums if path not in files])
        for path in taken:
            print(f"{path} is another program's, and stays as it is.")

    def uninstall(self) -> None:
        self._remove([*self._before.checksums])
        self._at(self._manifest_path).unlink(missing_ok=True)
        self._remove_empty_folders()

    def require_removable(self) -> None:
        if not self._before.checksums:
            sys.exit(f"`make install` has put nothing in {self._prefix}; give the PREFIX that it had.")
        for folder in {self._at(path).parent for path in self._before.checksums}:
            if folder.exists() and not os.access(folder, os.W_OK):
                sys.exit(f"cannot write {folder}. Nothing was changed. Run this as root, with it writable.")

    def _at(self, path: str) -> Path:
        return self._root / path.lstrip("/")

    def _is_ours(self, path: str) -> bool:
        """Whether it is as the last install left it, or as this one would: it may have been cut short."""
        known = [self._before.checksums.get(path), path in self._files and checksum(self._files[path].data)]
        file = self._at(path)
        return file.is_file() and checksum(file.read_bytes()) in known

    def _read_manifest(self) -> Manifest:
        with suppress(FileNotFoundError, ValueError):
            return Manifest(**json.loads(self._at(self._manifest_path).read_text()))
        modules = self._at(f"{self._home}/cecd")
        if not (modules / "cli").is_dir():
            return Manifest({}, [])
        # Version 0.1.0 had that folder, and kept no manifest. The rest of it is known by its paths.
        own = [f"/{path.relative_to(self._root)}" for path in [modules, *modules.rglob("*")]]
        found = {
            path: self._at(path).read_bytes() for path in [*self._files, *own] if self._at(path).is_file()
        }
        checksums = {path: checksum(data) for path, data in found.items() if not _is_valves(path, data)}
        return Manifest(checksums, [self._home, f"{self._home}/opt-in", *own])

    def _write(self, files: dict[str, File], folders: list[str]) -> None:
        """Each file is written beside its place first. Only renames are left after that."""
        drafts = {self._at(f"{path}.new-cecd"): path for path in files}
        self._root.mkdir(parents=True, exist_ok=True)
        with ExitStack() as undo:
            for folder in map(self._at, folders):
                folder.mkdir()
                undo.callback(folder.rmdir)
            for draft, path in drafts.items():
                draft.touch()
                undo.callback(draft.unlink)
                draft.write_bytes(files[path].data)
                draft.chmod(0o755 if files[path].executable else 0o644)
            undo.pop_all()
        for draft, path in drafts.items():
            draft.replace(self._at(path))

    def _remove(self, paths: list[str]) -> None:
        for path in paths:
            if self._is_ours(path):
                self._at(path).unlink()
            elif self._at(path).exists():
                print(f"{path} has been changed or replaced, and stays as it is.")
        for cache in list(self._at(f"{self._home}/cecd").rglob("__pycache__")):
            shutil.rmtree(cache)
        self._remove_empty_folders()

    def _remove_empty_folders(self) -> None:
        for folder in sorted(self._before.folders, reverse=True):
            with suppress(OSError):
                self._at(folder).rmdir()


def _is_valves(path: str, data: bytes) -> bool:
    """Two of its files have our paths: a binary, and a README that is not about cameras."""
    return b"\0" in data or (path.endswith("/doc/cecd/README.md") and b"cameras" not in data)


def _files(options: argparse.Namespace) -> Iterator[tuple[str, File]]:
    for pair in options.pairs:
        source, _, destination = pair.partition(":")
        is_module = source.startswith("cecd.")
        file = LAUNCHER if is_module else Path(source)
        text = file.read_text(encoding="utf-8")
        for name, value in {"PREFIX": options.prefix, "PYTHON": options.python, "MODULE": source}.items():
            text = text.replace(f"@{name}@", value)
        executable = is_module or bool(file.stat().st_mode & 0o100)
        essential = not any(fnmatch(destination, pattern) for pattern in options.optional)
        yield destination, File(text.encode(), executable, essential)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["install", "uninstall", "check-uninstall"])
    parser.add_argument("pairs", nargs="+", metavar="SOURCE:DESTINATION", help="a module's name is a program")
    for name in "--prefix", "--destdir", "--python":
        parser.add_argument(name, required=True)
    parser.add_argument("--optional", nargs="*", default=[], help="patterns of paths that can be left out")
    options = parser.parse_args()
    os.umask(0o022)
    installation = Installation(options)
    if options.action == "install":
        installation.install()
    elif options.action == "uninstall":
        installation.uninstall()
    else:
        installation.require_removable()


if __name__ == "__main__":
    main()
