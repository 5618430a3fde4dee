"""Why a device is not as it was asked to be: at most one sentence for each topic."""

import logging
from collections.abc import Callable

log = logging.getLogger(__name__)


class Problems:
    def __init__(self, name: str, changed: Callable[[], None]) -> None:
        self._name, self._changed = name, changed
        self._by_topic: dict[str, str] = {}

    def texts(self) -> list[str]:
        return list(self._by_topic.values())

    def report(self, topic: str, text: str, level: int = logging.WARNING) -> None:
        """An empty text withdraws the topic's problem."""
        if text != self._by_topic.get(topic, ""):
            self._by_topic.pop(topic, None)
            if text:
                self._by_topic[topic] = text
                log.log(level, "%s: %s", self._name, text)
            self._changed()
