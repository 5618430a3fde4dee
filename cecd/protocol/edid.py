"""The two things that CEC needs from a display's EDID."""

from collections.abc import Iterator

from cecd.protocol.addresses import PhysicalAddress

_BLOCK = 128
_HEADER = bytes.fromhex("00ffffffffffff00")
_CTA_EXTENSION, _VENDOR_BLOCK = 0x02, 3
_HDMI_OUI = bytes.fromhex("030c00")


def physical_address(edid: bytes) -> PhysicalAddress:
    """From the HDMI vendor block. Real displays get checksums and counts wrong, so those are ignored."""
    for tag, data in _data_blocks(edid) if edid.startswith(_HEADER) else ():
        if tag == _VENDOR_BLOCK and data.startswith(_HDMI_OUI) and len(data) >= 5:
            return PhysicalAddress(int.from_bytes(data[3:5]))
    return PhysicalAddress()


def model_year(edid: bytes) -> int:
    """Or the year of manufacture, or 0."""
    return 1990 + edid[17] if edid.startswith(_HEADER) and len(edid) >= _BLOCK and edid[17] else 0


def _data_blocks(edid: bytes) -> Iterator[tuple[int, bytes]]:
    for start in range(_BLOCK, len(edid) - _BLOCK + 1, _BLOCK):
        kind, revision, end = edid[start : start + 3]
        rest = (
            edid[start + 4 : start + min(end, _BLOCK - 1)]
            if kind == _CTA_EXTENSION and revision >= 3
            else b""
        )
        while rest:
            length = rest[0] & 0x1F
            yield rest[0] >> 5, rest[1 : 1 + length]
            rest = rest[1 + length :]
