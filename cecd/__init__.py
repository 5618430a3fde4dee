"""A D-Bus service for HDMI-CEC adapters, cameras and media devices.

The D-Bus API, the commands and the settings are public. These modules are internal.
"""

__version__ = "0.2.0"
