"""Each reason to wait, as the error that a caller gets. Its text is also the entry in `Problems`."""

from cecd.adapters.reconcile import Attempts, Desired, Observed, Reason
from cecd.adapters.state import State
from cecd.errors import Error, Failed, InUse, InvalidArgs, NoFreeAddress, NoPhysicalAddress
from cecd.words import quoted


def _program(state: State) -> str:
    name = state.configuration.osd_name.rstrip()
    return f"another program, as {quoted(name)}" if name else "another program"


def in_use(name: str, state: State) -> InUse:
    return InUse(f"{name} is in use by {_program(state)}; close that program, or use take-over")


def error_for(reason: Reason, name: str, desired: Desired, observed: Observed, attempts: Attempts) -> Error:
    match reason:
        case Reason.CABLE:
            return NoPhysicalAddress(f"{name} has no physical address; check the cable, or wake the TV")
        case Reason.DISPLAY:
            return NoPhysicalAddress(desired.no_display)
        case Reason.ANOTHER_PROGRAM:
            return in_use(name, observed.state)
        case Reason.UNSEEN_PROGRAM:
            return InUse(
                f"{name} was configured by {_program(observed.state)}, and cecd cannot tell whether that "
                "still runs; if it does not, use take-over"
            )
        case Reason.HANDOVER:
            return InUse(f"another program has just used {name}; try again in a moment")
        case Reason.LINE:
            return Failed(f"{name} cannot get a frame onto the CEC line; check each HDMI cable and device")
        case Reason.FREE_ADDRESS:
            types = " and ".join(observed.state.configuration.type_names)
            doubt = "" if attempts.line_works else ", or the CEC line is faulty"
            return NoFreeAddress(
                f"other devices hold every address for {types}{doubt}; "
                "choose another type, or the flag allow-unregistered-fallback"
            )
        case Reason.SETTINGS:
            return InvalidArgs(f"cannot apply the addresses that are wanted: {desired.invalid}")
    return attempts.error or Failed(f"{name} is claiming an address")


def problem_for(reason: Reason, error: Error) -> str:
    """The error, with what cecd will do about it."""
    if isinstance(error, InUse) and reason is not Reason.DRIVER:
        return f"standing aside until the adapter is free: {error}"
    if reason in (Reason.LINE, Reason.FREE_ADDRESS, Reason.DRIVER):
        return f"will try again to apply the addresses: {error}"
    return str(error)
