"""A row of the report: what was measured, beside what, and the ratio with its spread."""

import statistics

HEADING = "| what | cecd | beside | result (spread) | target | met |\n|---|---|---|---|---|---|"


def row(what, ours, beside, result, target, met):
    verdict = "-" if met is None else "yes" if met else "**no**"
    print(f"| {what} | {ours} | {beside} | {result} | {target} | {verdict} |", flush=True)


def spread(values, pattern="{:.2f}"):
    """The median, and the first and third quartiles."""
    low, middle, high = statistics.quantiles(values, n=4, method="inclusive")
    return middle, f"{pattern} ({pattern} to {pattern})".format(middle, low, high)


def amount(values, unit="ms"):
    scaled = statistics.median(values) * {"ms": 1e3, "µs": 1e6, "MiB": 2**-10}[unit]
    return f"{scaled:.{0 if scaled >= 100 else 1}f} {unit}"


def ratio(what, ours, peer, theirs, *, at_most=None, sooner=None, unit="ms"):
    """The samples are pairs, taken in turn. With no target, the result is how many times sooner."""
    pairs = list(zip(ours, theirs, strict=True))
    middle, text = spread([a / b if at_most else b / a for a, b in pairs])
    target, met = "none; times sooner", None
    if sooner:
        target, met = f"{sooner} times sooner", middle >= sooner
    elif at_most:
        target, met = f"at most {at_most} times", middle <= at_most
    row(what, amount(ours, unit), f"{peer}: {amount(theirs, unit)}", text, target, met)
