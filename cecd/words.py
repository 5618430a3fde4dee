"""Numbers as words: AUDIO_SYSTEM in the code is `audio-system` to everyone else."""

from collections.abc import Iterable
from enum import IntEnum
from typing import Self

from cecd.errors import InvalidArgs


def quoted(value: object) -> str:
    """Someone else's text, short and harmless enough for an error or a log line."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def printable(text: str) -> str:
    """The text with whatever could drive a terminal or break a line spelt out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def natural(name: str) -> tuple[str, int]:
    """A key that sorts video2 before video10."""
    stem = name.rstrip("0123456789")
    return stem, int(name[len(stem) :] or 0)


def not_one_of(what: str, value: object, choices: Iterable[str]) -> InvalidArgs:
    """The error for an unknown word, with the nearest known one or else all of them."""
    from difflib import get_close_matches  # only a mistake pays for the import

    known = list(choices)
    by_case = {word.lower(): word for word in known}
    near = [by_case[word] for word in get_close_matches(str(value)[:60].lower(), by_case, n=1)]
    advice = [f"did you mean {near[0]}?"] if near else []
    if len(known) <= (12 if near else 100):
        advice.insert(0, f"choose from {', '.join(known)}" if known else "there are none")
    return InvalidArgs("; ".join([f"unknown {what} {quoted(value)}", *advice]))


class Words(IntEnum):
    """An enumeration, or the bits of a mask, whose members have public names."""

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", "-")

    @classmethod
    def parse(cls, word: object, what: str) -> Self:
        for member in cls:
            if member.word == word:
                return member
        raise not_one_of(what, word, (member.word for member in cls))

    @classmethod
    def name_of(cls, value: int) -> str:
        try:
            return cls(value).word
        except ValueError:
            return f"unknown-{value:#x}"

    @classmethod
    def names_in(cls, mask: int) -> list[str]:
        return [cls.name_of(1 << bit) for bit in range(mask.bit_length()) if mask >> bit & 1]

    @classmethod
    def mask_of(cls, words: Iterable[object], what: str) -> int:
        return sum({cls.parse(word, what) for word in words})
