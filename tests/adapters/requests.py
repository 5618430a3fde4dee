"""Requests that the kernel would refuse, each with words from the reason that cecd gives."""

INVALID = [
    (["playback", "record"], {}, "both playback and record"),
    (["tuner", "tuner"], {}, "given twice"),
    (["unregistered", "playback"], {}, "cannot be combined"),
    (["playback"], {"cec_version": "1.3a"}, "1.4 or 2.0"),
    (["playback"], {"primary_types": ["2"]}, "unknown primary type"),
    (["playback"], {"vendor_id": 0x1000000}, "24 bits"),
    (["playback"], {"features": [b"\x80\x80\x00"]}, "RC profile"),
    (["playback"], {"features": [b"\x40\x00\x01"]}, "RC profile"),
    (["playback"], {"features": [bytes(13)]}, "at most 12"),
    (["playback", "tuner", "audio-system"], {}, "at most two"),
    (["playback", "tuner"], {}, "tv or audio-system with playback or record"),
    (["tv", "audio-system"], {}, "tv or audio-system with playback or record"),
    (["tv", "audio-system", "tuner", "playback", "specific"], {"cec_version": "1.4"}, "can hold only 4"),
    ([], {}, "at least one"),
    (["playbak"], {}, "did you mean playback"),
    (["playback"], {"flags": ["cdc-only"]}, "needs the type unregistered"),
    (["playback"], {"flags": ["fast"]}, "unknown flag"),
    (["playback"], {"osd_name": "Fifteen letters"}, "14 printable"),
    (["playback"], {"osd_name": "Küche"}, "14 printable"),
    (["playback"], {"all_device_types": [["tv"], ["tv"]]}, "one entry for each"),
]
