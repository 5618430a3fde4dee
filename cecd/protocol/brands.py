"""The vendor ids that are commonly met: IEEE OUIs, as devices announce them."""

from cecd.protocol.configuration import NO_VENDOR

BRANDS = {
    0x000039: "Toshiba",
    0x0000F0: "Samsung",
    0x0005CD: "Denon",
    0x000678: "Marantz",
    0x000982: "Loewe",
    0x0009B0: "Onkyo",
    0x000C03: "HDMI",
    0x000CB8: "Medion",
    0x000CE7: "Toshiba",
    0x0010FA: "Apple",
    0x001582: "Pulse-Eight",
    0x001950: "Harman Kardon",
    0x001A11: "Google",
    0x008045: "Panasonic",
    0x00903E: "Philips",
    0x00A0DE: "Yamaha",
    0x00D0D5: "Grundig",
    0x00E036: "Pioneer",
    0x00E091: "LG",
    0x08001F: "Sharp",
    0x080046: "Sony",
    0x18C086: "Broadcom",
    0x534850: "Sharp",
    0x6B746D: "Vizio",
    0x8065E9: "BenQ",
    0x9C645E: "Harman Kardon",
}


def brand_of(vendor_id: int) -> str:
    return "" if vendor_id == NO_VENDOR else BRANDS.get(vendor_id, f"0x{vendor_id:06x}")
