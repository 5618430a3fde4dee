"""Display connectors, from sysfs."""

from pathlib import Path

SYSFS = Path("/sys/class/drm")


def connector_name(card: int, connector_id: int, sysfs: Path = SYSFS) -> str:
    """`card1-HDMI-A-1`, or "" where sysfs does not tell."""
    connectors = sorted(sysfs.glob(f"card{card}-*"))
    ids = {connector.name: _read(connector / "connector_id").strip() for connector in connectors}
    if any(ids.values()):
        return next((name for name, found in ids.items() if found == b"%d" % connector_id), "")
    # Older kernels do not show the id. A card with a single HDMI or DisplayPort socket leaves no doubt.
    candidates = [name for name in ids if name.split("-")[1] in ("HDMI", "DP")]
    return candidates[0] if len(candidates) == 1 else ""


def displays(sysfs: Path = SYSFS) -> dict[str, bytes]:
    """The EDID on each connector that has one. Some drivers keep the last after the cable is pulled."""
    connected = [
        path for path in sorted(sysfs.glob("card*-*")) if _read(path / "status").strip() != b"disconnected"
    ]
    return {path.name: edid for path in connected if (edid := _read(path / "edid"))}


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError:
        return b""
