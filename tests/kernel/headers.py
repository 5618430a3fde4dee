"""Every size, offset, ioctl number and flag, as cecd has it and as the kernel's headers do.

Run as a program, it prints cecd's. That needs only the standard library, so any Python can.
"""

import ctypes
import json
import subprocess

from cecd.kernel import cec, controls, formats, inotify, input, media, topology, v4l2
from cecd.protocol import opcodes
from cecd.protocol.addresses import AddressType, DeviceType
from cecd.protocol.buttons import Key
from cecd.protocol.configuration import AllDeviceTypes, Flag
from cecd.protocol.opcodes import Op

MODULES = [cec, controls, formats, inotify, input, media, topology, v4l2]
PREFIXES = {
    cec.Capability: "CEC_CAP_",
    v4l2.Capability: "V4L2_CAP_",
    formats.BufferType: "V4L2_BUF_TYPE_",
    formats.FormatFlag: "V4L2_FMT_FLAG_",
    controls.ControlType: "V4L2_CTRL_TYPE_",
    controls.ControlFlag: "V4L2_CTRL_FLAG_",
    topology.Function: "MEDIA_ENT_F_",
    topology.EntityFlag: "MEDIA_ENT_FL_",
    topology.PadFlag: "MEDIA_PAD_FL_",
    topology.LinkFlag: "MEDIA_LNK_FL_",
    AddressType: "CEC_LOG_ADDR_TYPE_",
    DeviceType: "CEC_OP_PRIM_DEVTYPE_",
    AllDeviceTypes: "CEC_OP_ALL_DEVTYPE_",
    Op: "CEC_MSG_",
    Key: "CEC_OP_UI_CMD_",
    opcodes.DeckInfo: "CEC_OP_DECK_INFO_",
    opcodes.DeckCommand: "CEC_OP_DECK_CTL_MODE_",
    opcodes.PlayMode: "CEC_OP_PLAY_MODE_PLAY_",
    Flag: "CEC_LOG_ADDRS_FL_",
}
SPELLINGS = {
    "MODE_3D": "3D_MODE",
    "AUDIO_SYSTEM": "AUDIOSYSTEM",
    "UNREGISTERED_FALLBACK": "UNREG_FALLBACK",
    "RC_PASSTHROUGH": "RC_PASSTHRU",
}
NEWER_THAN_DEBIAN_12 = {"CEC_CAP_REPLY_VENDOR_ID", "V4L2_CAP_EDID", "V4L2_FMT_FLAG_META_LINE_BASED"}


def fields(struct):
    for name, kind in struct._fields_:
        if name in getattr(struct, "_anonymous_", ()):
            yield from fields(kind)
        else:
            yield name


def ours():
    """Each C expression, and what cecd takes it to be."""
    yield "sizeof(struct inotify_event)", inotify._EVENT.size
    for module in MODULES:
        for name, value in vars(module).items():
            if name.startswith(("CEC_", "VIDIOC_", "V4L2_", "MEDIA_", "EVIOC", "KEY_CNT", "IN_")):
                yield name, value
            elif isinstance(value, type) and issubclass(value, ctypes.Structure) and name[0].islower():
                yield f"sizeof(struct {name})", ctypes.sizeof(value)
                for field in fields(value):
                    yield f"offsetof(struct {name}, {field})", getattr(value, field).offset
                    yield f"sizeof(((struct {name} *)0)->{field})", getattr(value, field).size
    for words, prefix in PREFIXES.items():
        for member in words:
            name = member.name
            for our, their in SPELLINGS.items():
                name = name.replace(our, their) if prefix.startswith("CEC_") and words is not Op else name
            yield prefix + name, member.value


def compare(expected, folder, compiler="cc", runner=()):
    headers = "stddef", "stdio", "linux/cec", "linux/input", "linux/media", "linux/videodev2", "sys/inotify"
    lines = [*(f"#include <{name}.h>" for name in headers), "int main(void) {"]
    for expression in expected:
        line = f'printf("%s=%llu\\n", "{expression}", (unsigned long long)({expression}) & 0xffffffff);'
        lines.append(f"#ifdef {expression}\n{line}\n#endif" if expression in NEWER_THAN_DEBIAN_12 else line)
    (folder / "check.c").write_text("\n".join([*lines, "}"]))
    subprocess.run([compiler, "-o", "check", "check.c"], cwd=folder, check=True)
    printed = subprocess.check_output([*runner, folder / "check"], text=True)
    theirs = {name: int(value) for name, value in (line.split("=") for line in printed.splitlines())}

    assert expected.keys() - theirs.keys() <= NEWER_THAN_DEBIAN_12
    assert theirs == {name: expected[name] for name in theirs}
    assert theirs["sizeof(struct cec_log_addrs)"] == 92


if __name__ == "__main__":
    print(json.dumps(dict(ours())))
