"""Telling commands apart. Wrappers send no newline, so one read can hold `on 0pow 0` or `volupvolup`."""

_DIGIT, _BYTE = " +[0-9a-fA-F]", "[0-9a-fA-F]{1,2}"
# The commands that can be glued together, by the pattern of their arguments.
_SHAPES = {
    "": "as is volup voldown mute scan self lad ping stats gas gsam ea da help quit q",
    _DIGIT: "on standby pow poll name ven ver lang ad spl la mon",
    f" +{_BYTE}(?::{_BYTE})*": "txn tx",
    _DIGIT + "{4}": "sp",
    f"{_DIGIT} +{_BYTE}": "play p",
    f" +{_BYTE} +{_BYTE}": "pa",
    " +[0-9]+": "log",
    " +[prtax]": "at",
    _DIGIT + " .*": "osd",
}


def commands_in(line: str) -> list[list[str]]:
    """The words of each. A line that is not wholly such commands counts as one."""
    words = line.split()
    if not words:
        return []
    is_known = any(words[0] in names.split() for names in _SHAPES.values())
    if is_known and all(len(word) == 1 for word in words[1:]):
        return [words]
    import re  # slow, and the commonest lines do not come this far

    one = "|".join(f"(?:{names.replace(' ', '|')}){shape}" for shape, names in _SHAPES.items())
    # Looking ahead settles whether the `a` of `tx 10:4as` is a digit.
    found = re.findall(f"(?:{one})(?={one}|$)", line := line.strip())
    return [each.split() for each in found] if "".join(found) == line else [words]
