"""Whether the program that changed an adapter is still running. This has no I/O and no clock.

The kernel does not tell an unprivileged daemon who has a node open, so three signs are put together:

- inotify reports each open and close since cecd opened the node, without saying whose it is.
- The place of the exclusive follower is taken while libcec runs, whenever that started.
- The cec module's use count shows when no other program has any adapter open.
"""

from typing import NamedTuple

NEVER = float("-inf")
RECENT = 5.0  # a change this soon after an open is the work of the program that opened
BRIEF = 1.0  # a program that leaves this soon and has changed nothing was only looking
CONTEST = 10.0  # an adapter that is taken again this soon after cecd got it back is being fought over


class Others(NamedTuple):
    running: bool = False  # a program that has changed the adapter has it open
    unseen: bool = False  # cecd did not see that program open it, and has no sign that it has gone
    checked: bool = False  # the kernel has been asked since the last open, close or change
    opened_at: float = NEVER  # the latest open that has not been closed
    left_at: float = NEVER  # when that program last changed or closed the adapter
    times_taken: int = 0  # in a row, before this time


class Sharing:
    def __init__(self) -> None:
        self._opens: list[float] = []  # when each of the files that others have open was opened
        # Files opened from this time on are that program's. Older ones, such as a monitor's, are not.
        self._theirs_since: float | None = None
        self._exclusive_at: float | None = None  # when a check last found an exclusive holder
        self._unseen = self._checked = False
        self._left_at = self._regained_at = NEVER
        self._times_taken = 0

    @property
    def _holds_it(self) -> bool:
        return self._theirs_since is not None and any(at >= self._theirs_since for at in self._opens)

    @property
    def others(self) -> Others:
        running = self._holds_it or (self._checked and self._exclusive_at is not None)
        opened_at = self._opens[-1] if self._opens else NEVER
        return Others(running, self._unseen, self._checked, opened_at, self._left_at, self._times_taken)

    def saw(self, now: float, uses: list[bool], *, changed: bool, configured: bool) -> None:
        """One reading: opens (True) and closes, and whether another program has changed the adapter.

        `configured` is whether that has left another program's configuration on it.
        """
        for opened in uses:
            if opened:
                self._opens.append(now)
            else:
                self._closed(now)
        if uses or changed:
            self._checked = False
        if not changed:
            return
        if self._theirs_since is None:
            self._times_taken = self._times_taken + 1 if now - self._regained_at < CONTEST else 0
        if not self._holds_it:
            # The author is whoever has just left or has just come. Failing that, it may be any of them.
            came_at = self._opens[-1] if self._opens and now - self._opens[-1] < RECENT else NEVER
            self._theirs_since = now if False in uses else came_at
        self._unseen = configured and (self._unseen or not (uses or self._opens))
        self._left_at = now

    def _closed(self, now: float) -> None:
        """inotify does not say which file was closed, so assume the one that was opened last."""
        self._unseen &= bool(self._opens)
        opened_at = self._opens.pop() if self._opens else NEVER
        was_looking = opened_at > max(now - BRIEF, self._left_at)
        if not was_looking and (self._theirs_since is not None or self._exclusive_at is not None):
            self._left_at = now

    def found_configured(self) -> None:
        """The adapter had another program's configuration when cecd opened it."""
        self._theirs_since, self._unseen = NEVER, True

    def kernel_says(self, now: float, exclusive: bool, nobody: bool = False) -> None:
        """Whether a program holds the adapter exclusively, and whether none has any adapter open."""
        if nobody and not exclusive:
            self._opens, self._unseen = [], False
        elif self._exclusive_at is not None and not exclusive:  # so it has gone, even if we missed its close
            self._opens, self._unseen = [at for at in self._opens if at > self._exclusive_at], False
        self._exclusive_at, self._checked = now if exclusive else None, True

    def check_again(self) -> None:
        self._checked = False

    def regained(self, now: float) -> None:
        """No other program's change is left on the adapter."""
        if self._theirs_since is not None:
            self._regained_at = now
        self._theirs_since, self._exclusive_at, self._unseen, self._left_at = None, None, False, NEVER
