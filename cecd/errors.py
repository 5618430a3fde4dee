"""The errors that a caller can be given. Each text is one sentence for a person."""


class Error(Exception):
    prefix = "org.cecd.Error."

    @property
    def name(self) -> str:
        return self.prefix + type(self).__name__


class NotFound(Error): ...


class NotSupported(Error): ...


class InUse(Error): ...


class NotConfigured(Error): ...


class NoPhysicalAddress(Error): ...


class NoFreeAddress(Error): ...


class NotAcknowledged(Error): ...


class Refused(Error): ...


class Timeout(Error): ...


class DeviceGone(Error): ...


class Failed(Error): ...


class StandardError(Error):
    """One that the D-Bus specification names."""

    prefix = "org.freedesktop.DBus.Error."


class InvalidArgs(StandardError): ...


class AccessDenied(StandardError): ...


class InteractiveAuthorizationRequired(StandardError): ...


class LimitsExceeded(StandardError): ...


class UnknownObject(StandardError): ...


class UnknownInterface(StandardError): ...


class UnknownMethod(StandardError): ...


class UnknownProperty(StandardError): ...


class PropertyReadOnly(StandardError): ...
