"""A stand-in for the kernel, which takes the same ioctl bytes, and the room at the end of its cable.

tests/kernel/test_contract.py runs against both. Where they disagree, the simulator is wrong.
"""
