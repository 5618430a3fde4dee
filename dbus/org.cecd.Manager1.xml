<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!-- org.cecd.Manager1: The service itself, on `/org/cecd`. -->
  <interface name="org.cecd.Manager1">
    <!-- Version: cecd's version. -->
    <property name="Version" type="s" access="read"/>
    <!-- Simulated: Whether the devices are simulated. -->
    <property name="Simulated" type="b" access="read"/>
    <!-- SettingsError: Why the settings files were rejected when last read, or empty. -->
    <property name="SettingsError" type="s" access="read"/>

    <!--
      FindDevice:

      Finds a device by kernel name, node path, udev link, alias or `Id`. It compares text and touches no file. A
      link that two identical cameras claim gives `NotFound`, naming them.

      Anyone may call it.
    -->
    <method name="FindDevice">
      <arg name="name" type="s" direction="in"/>
      <arg name="device" type="o" direction="out"/>
    </method>

    <!--
      WakeAll:

      Calls `Wake` on each managed adapter. Each outcome is `ok` or an error's name.

      Needs `org.cecd.control`.
    -->
    <method name="WakeAll">
      <arg name="outcomes" type="a{os}" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QMap&lt;QDBusObjectPath,QString&gt;"/>
    </method>

    <!--
      StandbyAll:

      Calls `Standby` on each managed adapter. Each outcome is `ok`, `skipped` or an error's name.

      Needs `org.cecd.control`.
    -->
    <method name="StandbyAll">
      <arg name="force" type="b" direction="in"/>
      <arg name="outcomes" type="a{os}" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QMap&lt;QDBusObjectPath,QString&gt;"/>
    </method>

    <!--
      Dump:

      What cecd sees of this machine, as a JSON machine file with serial numbers and the host name replaced.

      Needs `org.cecd.control`.
    -->
    <method name="Dump">
      <arg name="machine" type="s" direction="out"/>
    </method>

    <!--
      Reload:

      Reads the settings files again and applies them, as SIGHUP does. A bad file gives `InvalidArgs`, and
      the earlier settings stay.

      Needs `org.cecd.administer`.
    -->
    <method name="Reload"/>
  </interface>
</node>
