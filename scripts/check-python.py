"""Whether this Python can run cecd. `make install` asks before it changes anything."""

import sys
from importlib.util import find_spec
from pathlib import Path

if tuple(sys.version_info) < (3, 11):
    sys.exit("cecd needs Python 3.11 or later; point SYSTEM_PYTHON at one")
if missing := [name for name in ("dbus_next", "pyudev", "click", "rich") if find_spec(name) is None]:
    sys.exit(
        f"{sys.executable} lacks {', '.join(missing)}. Install your distribution's packages of them, "
        "or point SYSTEM_PYTHON at a virtual environment that has them."
    )

sys.path.insert(0, str(Path(__file__).parents[1]))
sys.dont_write_bytecode = True

from cecd.bus.library import require_suitable  # noqa: E402 - it needs those libraries
from cecd.errors import Failed  # noqa: E402

try:
    require_suitable()
except Failed as error:
    sys.exit(str(error))
