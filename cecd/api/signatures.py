"""The D-Bus type of each option, for the service and its clients alike."""

CONFIGURATION = {
    "osd-name": "s",
    "vendor-id": "u",
    "cec-version": "s",
    "flags": "as",
    "primary-types": "as",
    "all-device-types": "aas",
    "features": "aay",
}
REMEMBER = {"remember": "b"}
WRITE_OPTIONS = REMEMBER | {"take-over": "b"}
LEASE = {"osd-name": "s", "cec-version": "s", "physical-address": "s"}
TRANSMIT = {"initiator": "y", "borrow": "b"}
REQUEST = TRANSMIT | {"timeout-ms": "u"}

# The key in the settings file, and the property of CecSettings1.
SETTINGS = {
    "wake-on": ("WakeOn", "as"),
    "standby-on": ("StandbyOn", "as"),
    "receiver": ("Receiver", "s"),
    "on-tv-standby": ("OnTvStandby", "s"),
    "remote": ("Remote", "s"),
    "keys": ("KeyMap", "a{ss}"),
    "desktop": ("Desktop", "as"),
    "physical-address": ("PhysicalAddressSource", "s"),
}


def signature_of(control_value: object) -> str:
    return "b" if isinstance(control_value, bool) else "s" if isinstance(control_value, str) else "x"
