"""What cec-client calls things, and the few numbers that are needed without importing `cecd.protocol`."""

IMITATED = "6.0.2"  # the version of libcec whose output this follows

NO_PHYSICAL_ADDRESS = "f.f.f.f"
TV, AUDIO_SYSTEM, BROADCAST = 0, 5, 15
ADDRESS_NAMES = (
    *("TV", "Recorder 1", "Recorder 2", "Tuner 1", "Playback 1", "Audio", "Tuner 2", "Tuner 3"),
    *("Playback 2", "Recorder 3", "Tuner 4", "Playback 3"),
    *("Reserved 1", "Reserved 2", "Free use", "Broadcast"),
)

FEATURE_ABORT = 0x00
IMAGE_VIEW_ON = 0x04
STANDBY = 0x36
PLAY = 0x41
USER_CONTROL_PRESSED = 0x44
USER_CONTROL_RELEASED = 0x45
GIVE_OSD_NAME = 0x46
SET_OSD_STRING = 0x64
SYSTEM_AUDIO_MODE_REQUEST = 0x70
GIVE_AUDIO_STATUS = 0x71
GIVE_SYSTEM_AUDIO_MODE_STATUS = 0x7D
ACTIVE_SOURCE = 0x82
GIVE_PHYSICAL_ADDR = 0x83
REQUEST_ACTIVE_SOURCE = 0x85
SET_STREAM_PATH = 0x86
GIVE_DEVICE_VENDOR_ID = 0x8C
GIVE_DEVICE_POWER_STATUS = 0x8F
GET_MENU_LANGUAGE = 0x91
INACTIVE_SOURCE = 0x9D
GET_CEC_VERSION = 0x9F

# The opcode that answers each question.
REPLIES = {
    0x08: 0x07,  # tuner status
    0x1A: 0x1B,  # deck status
    0x8D: 0x8E,  # menu status
    0xA5: 0xA6,  # features
    GIVE_OSD_NAME: 0x47,
    GIVE_AUDIO_STATUS: 0x7A,
    GIVE_SYSTEM_AUDIO_MODE_STATUS: 0x7E,
    GIVE_PHYSICAL_ADDR: 0x84,
    REQUEST_ACTIVE_SOURCE: ACTIVE_SOURCE,
    GIVE_DEVICE_VENDOR_ID: 0x87,
    GIVE_DEVICE_POWER_STATUS: 0x90,
    GET_MENU_LANGUAGE: 0x32,
    GET_CEC_VERSION: 0x9E,
}
BROADCAST_REPLIES = 0x32, ACTIVE_SOURCE, 0x84, 0x87, 0xA6

# By cecd's word, in the order of their numbers on the wire.
POWER = {
    "on": "on",
    "standby": "standby",
    "turning-on": "in transition from standby to on",
    "turning-off": "in transition from on to standby",
}
VERSIONS = dict(enumerate(("1.2", "1.2a", "1.3", "1.3a", "1.4", "2.0"), 1))


class Role:
    def __init__(self, title: str, word: str, number: int, *addresses: int) -> None:
        self.title = title
        self.word = word  # cecd's
        self.number = number  # the device type on the wire
        self.addresses = addresses  # in the order in which they are tried


# By the letter of -t.
ROLES = {
    "x": Role("tv", "tv", 0, TV),
    "r": Role("recording device", "record", 1, 1, 2, 9),
    "t": Role("tuner", "tuner", 3, 3, 6, 7, 10),
    "p": Role("playback device", "playback", 4, 4, 8, 11),
    "a": Role("audio system", "audio-system", 5, AUDIO_SYSTEM),
}
