"""cecd against this machine's headers. `make ship` does the same for ARM."""

import re
from pathlib import Path

from cecd.protocol.buttons import Key
from cecd.protocol.messages import TABLE
from cecd.protocol.opcodes import Op
from tests.kernel.headers import compare, ours


def test_every_size_offset_and_number_is_the_headers(tmp_path):
    compare(dict(ours()), tmp_path)


def test_every_opcode_and_key_of_the_header_is_known():
    header = Path("/usr/include/linux/cec.h").read_text()
    messages = re.findall(r"#define CEC_MSG_(?!FL_|CDC_H)\w+\s+(0x\w+)", header)
    assert {int(code, 16) for code in messages} == set(TABLE) == set(Op)
    assert {int(code, 16) for code in re.findall(r"#define CEC_OP_UI_CMD_\w+\s+(0x\w+)", header)} == set(Key)
