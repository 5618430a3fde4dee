<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    org.cecd.V4l2Device1:

    A V4L2 node. cecd opens it, asks and closes it. A loopback device changes its capabilities with its
    producer and does not say so: call `Refresh`.
  -->
  <interface name="org.cecd.V4l2Device1">
    <!-- Card: From `VIDIOC_QUERYCAP`. -->
    <property name="Card" type="s" access="read"/>
    <!-- BusInfo: From `VIDIOC_QUERYCAP`. -->
    <property name="BusInfo" type="s" access="read"/>
    <!-- Version: The driver's version. -->
    <property name="Version" type="s" access="read"/>
    <!--
      Capabilities:

      Of this node: `device_caps` where the driver fills it, else `capabilities`. The header's names:
      `video-capture`, `meta-capture`, `streaming` and so on.
    -->
    <property name="Capabilities" type="as" access="read"/>
    <!-- CapabilityMask: The same, as the kernel's bits. -->
    <property name="CapabilityMask" type="u" access="read"/>
    <!-- HardwareCapabilities: Of the whole device: `capabilities`. -->
    <property name="HardwareCapabilities" type="as" access="read"/>
    <!-- HardwareCapabilityMask: The same, as the kernel's bits. -->
    <property name="HardwareCapabilityMask" type="u" access="read"/>
    <!--
      Role:

      `capture`, `output`, `codec`, `pipeline` (needs media-controller set-up), `metadata`, `radio`, `sdr`,
      `vbi`, `touch`, `subdevice` or `other`.
    -->
    <property name="Role" type="s" access="read"/>
  </interface>
</node>
