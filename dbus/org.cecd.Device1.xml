<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    org.cecd.Device1:

    On every node. A node that cannot be read has this interface alone, and gains its kind's interface once
    it has been read.
  -->
  <interface name="org.cecd.Device1">
    <!-- Kind: `cec`, `v4l2` or `media`. -->
    <property name="Kind" type="s" access="read"/>
    <!-- Node: The device node, such as `/dev/video2`. -->
    <property name="Node" type="s" access="read"/>
    <!-- SysfsPath: Its folder in sysfs. -->
    <property name="SysfsPath" type="s" access="read"/>
    <!-- Driver: The `driver` field of the node's query ioctl; from sysfs where the node cannot be read. -->
    <property name="Driver" type="s" access="read"/>
    <!-- Name: The best name to show a person. It comes from the device, so treat it as plain text. -->
    <property name="Name" type="s" access="read"/>
    <!--
      Id:

      Unique; treat it as opaque. It survives renumbering, replug and reboot, given a unique serial or the
      same port. An adapter's `Id` includes its name, so it is provisional until the node is first read.
    -->
    <property name="Id" type="s" access="read"/>
    <!--
      HardwareId:

      Shared by all nodes of one piece of hardware. Based on a unique serial number, or else the
      port.
    -->
    <property name="HardwareId" type="s" access="read"/>
    <!-- Siblings: The other nodes of that hardware. -->
    <property name="Siblings" type="ao" access="read"/>
    <!-- Status: `probing`, `ready`, `denied`, `busy`, `unresponsive` or `unsupported`. -->
    <property name="Status" type="s" access="read"/>
    <!-- StatusDetail: Why it is not ready, with the remedy. -->
    <property name="StatusDetail" type="s" access="read"/>

    <!--
      Refresh:

      Reads the node again. `Status` shows the result; a device that hangs gives `Timeout`.

      Needs `org.cecd.control`.
    -->
    <method name="Refresh"/>
  </interface>
</node>
