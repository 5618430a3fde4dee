"""cecd-cec-client: libcec's cec-client, for scripts that were written for it.

Scripts start it once for each command, so most of its time is start-up. Importing asyncio and dbus_next
alone takes a third of the original's whole run. So it has a blocking bus client of its own, and its
everyday commands import neither those nor `re`, `enum` or `typing`, and hence nothing of `cecd.protocol`.
"""
