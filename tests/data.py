"""Public test data, which is read in place and is no part of the project."""

from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[2] / "shared/data"


def public(name):
    if not (FOLDER / name).exists():
        pytest.skip(f"the public test data is not in ../shared/data/{name}")
    return FOLDER / name
