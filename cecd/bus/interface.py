"""How an interface is declared: a table of properties, methods and signals."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterable, Mapping
from typing import Any, Generic, NamedTuple, TypeVar

from dbus_next import Variant

from cecd.bus.callers import Caller
from cecd.errors import InvalidArgs
from cecd.words import not_one_of

T = TypeVar("T")
Handler = TypeVar("Handler", bound=Callable[..., Awaitable[Any]])


class Arguments:
    """Types and names, written as `as types, a{sv} options`."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.pairs = [argument.split() for argument in text.split(",") if argument]
        self.signature = "".join(signature for signature, _ in self.pairs)


class Method(NamedTuple):
    handler: Callable[..., Awaitable[Any]]
    takes: Arguments
    gives: Arguments
    action: str | None  # the polkit action; with "" anyone may call, and with none nobody
    also: Callable[..., Iterable[str]] | None = None  # what these particular arguments need besides
    atomic: bool = False  # carried through even if the caller leaves
    outlives_object: bool = False  # not interrupted when its object goes
    with_caller: bool = False

    def actions(self, args: list[Any]) -> list[str] | None:
        return None if self.action is None else [self.action, *(self.also(*args) if self.also else ())]

    def start(self, target: object, caller: Caller, args: list[Any]) -> Awaitable[Any]:
        return self.handler(target, caller, *args) if self.with_caller else self.handler(target, *args)


class Interface(Generic[T]):
    def __init__(
        self,
        name: str,
        properties: Mapping[str, tuple[str, Callable[[T], Any]]] | None = None,
        signals: Mapping[str, Arguments] | None = None,
        methods: Mapping[str, Method] | None = None,
        setters: Mapping[str, Method] | None = None,
    ) -> None:
        """`setters` are for the properties that can be written."""
        self.name, self.properties = name, properties or {}
        self.signals, self.setters = signals or {}, setters or {}
        self.methods = dict(methods or {})

    def method(
        self, name: str, takes: str = "", gives: str = "", *, action: str | None = None, **traits: Any
    ) -> Callable[[Handler], Handler]:
        def register(handler: Handler) -> Handler:
            self.methods[name] = Method(handler, Arguments(takes), Arguments(gives), action, **traits)
            return handler

        return register

    def read(self, target: T) -> dict[str, Any]:
        return {name: getter(target) for name, (_, getter) in self.properties.items()}

    def variants(self, values: Mapping[str, Any]) -> dict[str, Variant]:
        return {name: Variant(self.properties[name][0], value) for name, value in values.items()}

    def _access(self, name: str) -> str:
        return "readwrite" if name in self.setters else "read"

    def xml(self) -> str:
        def args(arguments: Arguments, direction: str = "") -> str:
            suffix = f' direction="{direction}"' if direction else ""
            return "".join(
                f'   <arg name="{name}" type="{kind}"{suffix}/>\n' for kind, name in arguments.pairs
            )

        members = [
            f'  <method name="{name}">\n{args(method.takes, "in")}{args(method.gives, "out")}  </method>\n'
            for name, method in self.methods.items()
        ]
        members += [
            f'  <signal name="{name}">\n{args(has)}  </signal>\n' for name, has in self.signals.items()
        ]
        members += [
            f'  <property name="{name}" type="{signature}" access="{self._access(name)}"/>\n'
            for name, (signature, _) in self.properties.items()
        ]
        return f' <interface name="{self.name}">\n{"".join(members)} </interface>\n'


def unpack(options: Mapping[str, Variant], signatures: Mapping[str, str]) -> dict[str, Any]:
    """The values of an a{sv} of options, each known and of its type."""
    for name, variant in options.items():
        if name not in signatures:
            raise not_one_of("option", name, signatures)
        if variant.signature != signatures[name]:
            raise InvalidArgs(f"{name} must have the D-Bus type {signatures[name]}, not {variant.signature}")
    return {name: variant.value for name, variant in options.items()}


def pack(values: Mapping[str, Any], signatures: Mapping[str, str]) -> dict[str, Variant]:
    return {name: Variant(signatures[name], value) for name, value in values.items()}
