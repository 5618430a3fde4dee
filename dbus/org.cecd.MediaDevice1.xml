<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!-- org.cecd.MediaDevice1: A media controller node, as `MEDIA_IOC_DEVICE_INFO` describes it. -->
  <interface name="org.cecd.MediaDevice1">
    <!-- Model: The device's name for itself. -->
    <property name="Model" type="s" access="read"/>
    <!-- Serial: It can be empty, or the same on several devices. -->
    <property name="Serial" type="s" access="read"/>
    <!-- BusInfo: Where the driver says that it is attached. -->
    <property name="BusInfo" type="s" access="read"/>
    <!-- MediaVersion: The version of the kernel's media API. -->
    <property name="MediaVersion" type="s" access="read"/>
    <!-- HardwareRevision: In a format of the driver's own. -->
    <property name="HardwareRevision" type="u" access="read"/>
    <!-- DriverVersion: The driver's version. -->
    <property name="DriverVersion" type="s" access="read"/>
  </interface>
</node>
