<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    org.cecd.CecPeer1:

    Another device on an adapter's wire, at a path such as `/org/cecd/cec0/peer5`. It appears when
    cecd hears or finds it. It disappears when it does not acknowledge a frame, or the adapter loses its physical address.
  -->
  <interface name="org.cecd.CecPeer1">
    <!-- Adapter: The adapter that reaches it. -->
    <property name="Adapter" type="o" access="read"/>
    <!-- LogicalAddress: From 0 to 14. -->
    <property name="LogicalAddress" type="y" access="read"/>
    <!-- Type: The primary type that it reported; until then, that of its address. -->
    <property name="Type" type="s" access="read"/>
    <!-- PhysicalAddress: Empty if unknown. -->
    <property name="PhysicalAddress" type="s" access="read"/>
    <!-- Name: Its OSD name. Empty if unknown. -->
    <property name="Name" type="s" access="read"/>
    <!-- VendorId: 0xffffffff if unknown. -->
    <property name="VendorId" type="u" access="read"/>
    <!-- Vendor: The maker's name, or the id in hex. Empty if unknown. -->
    <property name="Vendor" type="s" access="read"/>
    <!-- CecVersion: Empty if unknown. -->
    <property name="CecVersion" type="s" access="read"/>
    <!-- Power: As `TvPower`. -->
    <property name="Power" type="s" access="read"/>
    <!-- Volume: From 0 to 100; -1 if unknown. -->
    <property name="Volume" type="i" access="read"/>
    <!-- Mute: `on`, `off` or `unknown`. -->
    <property name="Mute" type="s" access="read"/>

    <!--
      Refresh:

      Reads its details again.

      Needs `org.cecd.control`.
    -->
    <method name="Refresh"/>

    <!--
      PowerOn:

      Switches it on, never with the toggle key.

      Needs `org.cecd.control`.
    -->
    <method name="PowerOn"/>

    <!--
      Standby:

      Sends Standby, which ends held keys and
      `SetVolume`. For eight seconds, cecd does not answer the device
      with Active Source.

      Needs `org.cecd.control`.
    -->
    <method name="Standby"/>

    <!--
      SendKey:

      Presses a key and holds it for up to 10000 ms. The key is released even if the caller leaves. Besides
      the names of the `Key` signal it takes `ok`, `exit`, digits and codes such as `0x91`. An operand follows in
      decimal: `select-av-input-function:2`.

      Needs `org.cecd.control`.
    -->
    <method name="SendKey">
      <arg name="key" type="s" direction="in"/>
      <arg name="hold_ms" type="u" direction="in"/>
    </method>

    <!--
      PressKey:

      Holds a key, named as for `SendKey`, and returns once it is down. It is released after 10 seconds, or
      sooner by `ReleaseKey`, the caller's next key, the caller leaving the bus, anyone's mute or standby,
      suspend, or cecd stopping.

      Needs `org.cecd.control`.
    -->
    <method name="PressKey">
      <arg name="key" type="s" direction="in"/>
    </method>

    <!--
      ReleaseKey:

      Releases the key that the caller holds on this device, if there is one.

      Needs `org.cecd.control`.
    -->
    <method name="ReleaseKey"/>

    <!--
      Select:

      Puts it on screen. If it does not announce itself within two seconds, cecd announces it.

      Needs `org.cecd.control`.
    -->
    <method name="Select"/>
  </interface>
</node>
