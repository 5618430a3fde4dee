"""What particular makes of TV expect. Each file here has a subclass of `Rules`, and is found by itself.

A rule answers the TV. None wakes it or takes its input, whatever other programs do for that make.
"""

import functools
import importlib

from cecd.protocol.configuration import NO_VENDOR
from cecd.protocol.vendors.rules import Rules


@functools.cache
def _by_vendor() -> dict[int, type[Rules]]:
    from pkgutil import iter_modules

    for module in iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return {vendor_id: rules for rules in Rules.__subclasses__() for vendor_id in rules.vendor_ids}


def rules_for(vendor_id: int) -> type[Rules]:
    return Rules if vendor_id == NO_VENDOR else _by_vendor().get(vendor_id, Rules)
