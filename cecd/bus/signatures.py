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
MANNER = {"remember": "b", "take-over": "b"}
TRANSMIT = {"initiator": "y"}
REQUEST = TRANSMIT | {"timeout-ms": "u"}
