<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    org.cecd.CecAdapter1:

    An HDMI-CEC adapter. Every property is read back from the kernel. Without a physical address the kernel
    announces no change of configuration, so cecd reads it again before every write, when another program
    closes the adapter, and on `Refresh`. Calls on one adapter take turns. cecd keeps an adapter as it was
    configured: it claims again after a failed claim, and when another program has gone.
  -->
  <interface name="org.cecd.CecAdapter1">
    <!-- AdapterName: From `CEC_ADAP_G_CAPS`. -->
    <property name="AdapterName" type="s" access="read"/>
    <!-- FrameworkVersion: The kernel's CEC framework, such as `6.12.4`. -->
    <property name="FrameworkVersion" type="s" access="read"/>
    <!-- AvailableLogicalAddresses: How many addresses the adapter can hold at once. -->
    <property name="AvailableLogicalAddresses" type="u" access="read"/>
    <!--
      Capabilities:

      Of `phys-addr`, `log-addrs`, `transmit`, `passthrough`, `rc`, `monitor-all`, `needs-hpd`,
      `monitor-pin`, `connector-info` and `reply-vendor-id`.
    -->
    <property name="Capabilities" type="as" access="read"/>
    <!-- CapabilityMask: The same, as the kernel's bits. -->
    <property name="CapabilityMask" type="u" access="read"/>
    <!-- Connector: The display connector, such as `card1-HDMI-A-1`, or empty where it is not known. -->
    <property name="Connector" type="s" access="read"/>
    <!--
      PhysicalAddress:

      Such as `1.0.0.0`, or empty for none, which is normal while the cable is out or the TV is off.
    -->
    <property name="PhysicalAddress" type="s" access="read"/>
    <!-- State: `unconfigured`, `waiting` (for a physical address), `claiming`, `configured` or `failed`. -->
    <property name="State" type="s" access="read"/>
    <!-- LogicalAddresses: The addresses really held. -->
    <property name="LogicalAddresses" type="ay" access="read">
      <annotation name="org.gtk.GDBus.C.ForceGVariant" value="true"/>
    </property>
    <!-- LogicalAddressMask: The same, as bits. -->
    <property name="LogicalAddressMask" type="q" access="read"/>
    <!-- LogicalAddressTypes: As configured. Not parallel to the addresses, since a claim can be partial. -->
    <property name="LogicalAddressTypes" type="as" access="read"/>
    <!--
      Configuration:

      The rest of `CEC_ADAP_G_LOG_ADDRS`, under the option names of `ConfigureLogicalAddresses`. Empty while
      unconfigured.
    -->
    <property name="Configuration" type="a{sv}" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QVariantMap"/>
    </property>
    <!--
      Requested:

      The options that were asked for, without defaults. To change one option, send these back with it, and
      the defaults go on following the TV and the host name. Empty unless `Managed`.
    -->
    <property name="Requested" type="a{sv}" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QVariantMap"/>
    </property>
    <!--
      Desired:

      What cecd keeps this adapter configured as: `types` (`as`) and the options that were asked for. Unlike
      `Requested`, it stays while cecd stands aside for another program. Empty if nobody has asked for anything.
    -->
    <property name="Desired" type="a{sv}" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QVariantMap"/>
    </property>
    <!--
      Managed:

      The configuration is the one that cecd last made, and cecd answers for it. This survives a restart,
      also with `remember` false.
    -->
    <property name="Managed" type="b" access="read"/>
    <!--
      WaitingFor:

      Why the adapter is not as it was asked to be, or empty. `Problems` says the same in a sentence.

      | value | cecd waits |
      |-|-|
      | `cable` | for a physical address from the driver |
      | `display` | for a display whose EDID gives a physical address |
      | `another-program` | for a running program to close the adapter |
      | `unseen-program` | for a sign that a program has gone, which opened the adapter before cecd did |
      | `handover` | for a few seconds after another program has gone |
      | `line` | to claim again after a fault on the CEC line |
      | `free-address` | to claim again, since other devices held every address |
      | `driver` | to try again what the driver refused |
      | `settings` | for a request that can be applied |
    -->
    <property name="WaitingFor" type="s" access="read"/>
    <!-- LostMessages: How many frames the kernel dropped before cecd read them. -->
    <property name="LostMessages" type="t" access="read"/>

    <!--
      ConfigureLogicalAddresses:

      Checks everything, replaces cecd's earlier configuration, waits for the claim and returns the
      addresses. The types are `tv`, `record`, `tuner`, `playback`, `audio-system`, `specific` and
      `unregistered`.

      | option | type | default, and values |
      |-|-|-|
      | `osd-name` | `s` | the host name, cut to fit; at most 14 printable ASCII characters |
      | `vendor-id` | `u` | what this TV needs, claiming again once when cecd learns that; 24 bits, or 0xffffffff for none |
      | `cec-version` | `s` | `2.0`; or `1.4` |
      | `flags` | `as` | none; `allow-unregistered-fallback`, `allow-rc-passthrough`, `cdc-only` |
      | `primary-types` | `as` | by type; `tv`, `record`, `tuner`, `playback`, `audio-system`, `switch`, `processor` |
      | `all-device-types` | `aas` | by type; `tv`, `record`, `tuner`, `playback`, `audio-system`, `switch` |
      | `features` | `aay` | what cecd does; RC profile and device features, at most 12 bytes an address |
      | `remember` | `b` | true: applied again after replug, restart and reboot. With false, what was remembered before stays remembered |
      | `take-over` | `b` | false: another program's configuration gives `InUse`. True needs `org.cecd.raw` too |

      Without a physical address it returns an empty list at once, and `State` is `waiting`. Asking for what
      is in force causes no bus traffic. A partial claim succeeds. When the claim fails, cecd goes back to
      the earlier configuration, and the call gives `NoFreeAddress`, or `Failed` for a line fault. When the request cannot be saved,
      nothing changes and the call gives `Failed`.

      `InvalidArgs` names the rule that a request breaks. A type is given once; `record` excludes
      `playback`; `unregistered` stands alone; CEC 2.0 allows one address, or `tv` or `audio-system` with
      `playback` or `record`. `cdc-only` needs the type `unregistered`, and the kernel then drops name,
      vendor and features. `allow-rc-passthrough` needs `org.cecd.administer` too. An adapter without
      `log-addrs` gives `NotSupported`.

      Needs `org.cecd.configure`.
    -->
    <method name="ConfigureLogicalAddresses">
      <arg name="types" type="as" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In1" value="QVariantMap"/>
      <arg name="addresses" type="ay" direction="out">
        <annotation name="org.gtk.GDBus.C.ForceGVariant" value="true"/>
      </arg>
    </method>

    <!--
      Lease:

      Makes sure of addresses for as long as the caller stays on the bus, and returns them. An adapter that is
      set up stays as it is. On one that is not, cecd claims these types, shares them with later callers, and
      gives them up 5 seconds after the last has left. A lease is not stored and does not show in `Desired`. A
      configuration wins over it, and `ClearLogicalAddresses` ends it. Another program's addresses give `InUse`.

      The options are `osd-name` (`s`), and `physical-address` (`s`) for an adapter that needs one and has no
      display to take it from.

      Needs `org.cecd.configure`.
    -->
    <method name="Lease">
      <arg name="types" type="as" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In1" value="QVariantMap"/>
      <arg name="addresses" type="ay" direction="out">
        <annotation name="org.gtk.GDBus.C.ForceGVariant" value="true"/>
      </arg>
    </method>

    <!--
      ClearLogicalAddresses:

      Gives up the addresses. The adapter stays cleared, over the settings file too, until it is configured
      or `Reset`. While cecd stands aside for another program, this hands the adapter over for good and
      leaves that program's addresses. The options are `remember` and `take-over`.

      Needs `org.cecd.configure`.
    -->
    <method name="ClearLogicalAddresses">
      <arg name="options" type="a{sv}" direction="in"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In0" value="QVariantMap"/>
    </method>

    <!--
      SetPhysicalAddress:

      Tells an adapter with `phys-addr` where it is; empty for nowhere. The options are `remember` and
      `take-over`. What it remembers is `PhysicalAddressSource`.

      Needs `org.cecd.configure`.
    -->
    <method name="SetPhysicalAddress">
      <arg name="address" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In1" value="QVariantMap"/>
    </method>
  </interface>
</node>
