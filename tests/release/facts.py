"""A release's promises are facts, one to a line, in a folder named for its commit.

Each topic's `observe` finds the facts of the present code by using it. The recorder writes them down, and
the tests check that all that was ever written down is still found. So add probes, and change none.
"""

import json
from pathlib import Path

FOLDER = Path(__file__).parent
RELEASES = sorted(path.parent for path in FOLDER.glob("*/state.json"))
SHARED = " <= "


def fact(subject, value):
    return f"{subject} => {json.dumps(value, sort_keys=True, default=list)}"


def write(file, facts):
    """Facts that differ only after SHARED share a line."""
    tails = {}
    for line in sorted(facts):
        head, mark, tail = line.partition(SHARED)
        tails.setdefault(head + mark, []).append(tail)
    file.write_text("".join(f"{head}{', '.join(tails[head])}\n" for head in tails))


def missing(file, facts):
    lines = (line.partition(SHARED) for line in file.read_text().splitlines())
    recorded = [head + mark + tail for head, mark, tails in lines for tail in tails.split(", ")]
    assert recorded, f"{file} is empty"
    return [line for line in recorded if line not in facts]


def leaves(value, where=""):
    """Each path into nested dictionaries, with what is at its end."""
    if isinstance(value, dict) and value:
        for key, item in value.items():
            yield from leaves(item, f"{where} {key}".lstrip())
    else:
        yield where, value
