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

    <!--
      GetTopology:

      An entity has `id u`, `name s`, `function s`, `flags as`, `pads aa{sv}` (each with `index u` and
      `flags as`) and `node o`, which is `/` for none. A link carries data, and has `source (uu)` and `sink
      (uu)`, each an entity and a pad, and `flags as`.

      Needs `org.cecd.control`.
    -->
    <method name="GetTopology">
      <arg name="entities" type="aa{sv}" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QList&lt;QVariantMap&gt;"/>
      <arg name="links" type="aa{sv}" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out1" value="QList&lt;QVariantMap&gt;"/>
    </method>
  </interface>
</node>
