import os


def times(full):
    """A twentieth of it, unless SOAK is `full`."""
    return full if os.environ.get("SOAK") == "full" else max(2, full // 20)
