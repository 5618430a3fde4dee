"""A row of the report: what was measured, beside what, and the ratio with its spread."""

import statistics

HEADING = "| what | cecd | beside | result (spread) | target | met |\n|---|---|---|---|---|---|"


def row(what, ours, beside, result, target, met):
    print(f"| {what} | {ours} | {beside} | {result} | {target} | {'yes' if met else '**no**'} |", flush=True)


def spread(values, pattern="{:.2f}"):
    """The median, and the first and third quartiles."""
    low, middle, high = statistics.quantiles(values, n=4, method="inclusive")
    return middle, f"{pattern} ({pattern} to {pattern})".format(middle, low, high)


def amount(values, unit="ms"):
    scaled = statistics.median(values) * {"ms": 1e3, "µs": 1e6, "MiB": 2**-10}[unit]
    return f"{scaled:.{0 if scaled >= 100 else 1}f} {unit}"


def ratio(what, ours, peer, theirs, *, at_most=None, sooner=None, unit="ms"):
    """The samples are pairs, taken in turn."""
    pairs = list(zip(ours, theirs, strict=True))
    middle, text = spread([b / a if sooner else a / b for a, b in pairs])
    target = f"{sooner} times sooner" if sooner else f"at most {at_most} times"
    row(
        what,
        amount(ours, unit),
        f"{peer}: {amount(theirs, unit)}",
        text,
        target,
        middle >= sooner if sooner else middle <= at_most,
    )
