<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    org.cecd.CecAdapter1:

    An HDMI-CEC adapter. Every property is read back from the kernel. Without a physical address the kernel
    announces no change of configuration, so cecd rereads the configuration before every write, when another
    program closes the adapter, and on `Refresh`. Calls on one adapter run in turn. cecd claims its logical
    addresses again after a failed claim, and after another program releases the adapter.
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

      Any of `phys-addr`, `log-addrs`, `transmit`, `passthrough`, `rc`, `monitor-all`, `needs-hpd`,
      `monitor-pin`, `connector-info` and `reply-vendor-id`.
    -->
    <property name="Capabilities" type="as" access="read"/>
    <!-- CapabilityMask: The same, as the kernel's bits. -->
    <property name="CapabilityMask" type="u" access="read"/>
    <!-- Connector: The display connector, such as `card1-HDMI-A-1`, or empty if unknown. -->
    <property name="Connector" type="s" access="read"/>
    <!--
      PhysicalAddress:

      Such as `1.0.0.0`, or empty for none, which is normal while the cable is out or the TV is off.
    -->
    <property name="PhysicalAddress" type="s" access="read"/>
    <!-- State: `unconfigured`, `waiting` (for a physical address), `claiming`, `configured` or `failed`. -->
    <property name="State" type="s" access="read"/>
    <!-- LogicalAddresses: The addresses actually held. -->
    <property name="LogicalAddresses" type="ay" access="read">
      <annotation name="org.gtk.GDBus.C.ForceGVariant" value="true"/>
    </property>
    <!-- LogicalAddressMask: The same, as bits. -->
    <property name="LogicalAddressMask" type="q" access="read"/>
    <!-- LogicalAddressTypes: As configured. After a partial claim, there are fewer addresses than types. -->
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

      The requested options, without defaults. To change one option, resend these with the change, so that
      the defaults keep following the TV and the host name. Empty unless `Managed`.
    -->
    <property name="Requested" type="a{sv}" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QVariantMap"/>
    </property>
    <!--
      Desired:

      The configuration that cecd maintains: `types` (`as`) and the requested options. Unlike `Requested`, it
      stays while another program has the adapter. Empty if nothing was requested.
    -->
    <property name="Desired" type="a{sv}" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QVariantMap"/>
    </property>
    <!--
      Managed:

      Whether cecd made the current configuration, and so answers other devices. This survives a restart,
      even with `remember` false.
    -->
    <property name="Managed" type="b" access="read"/>
    <!--
      WaitingFor:

      Why the adapter is not yet as requested, or empty. `Problems` says the same in a sentence.
      `cable`: the driver gives no physical address.
      `display`: no display's EDID gives a physical address.
      `another-program`: a running program has the adapter.
      `unseen-program`: a program that opened the adapter before cecd may still have it.
      `handover`: cecd pauses briefly after another program has gone.
      `line`: the CEC line is faulty, and cecd will claim again.
      `free-address`: other devices held every address, and cecd will claim again.
      `driver`: the driver refused a change, and cecd will retry.
      `settings`: the request is invalid.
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
      | `vendor-id` | `u` | what this TV needs (cecd claims again on learning that); 24 bits, or 0xffffffff for none |
      | `cec-version` | `s` | `2.0`; or `1.4` |
      | `flags` | `as` | none; `allow-unregistered-fallback`, `allow-rc-passthrough`, `cdc-only` |
      | `primary-types` | `as` | by type; `tv`, `record`, `tuner`, `playback`, `audio-system`, `switch`, `processor` |
      | `all-device-types` | `aas` | by type; `tv`, `record`, `tuner`, `playback`, `audio-system`, `switch` |
      | `features` | `aay` | what cecd supports; RC profile and device features, at most 12 bytes an address |
      | `remember` | `b` | true: applied again after replug, restart and reboot. False leaves the previously remembered configuration stored |
      | `take-over` | `b` | false: another program's configuration gives `InUse`. True needs `org.cecd.raw` too |

      Without a physical address it returns an empty list at once, and `State` is `waiting`. Requesting the
      current configuration sends no CEC frames. A partial claim succeeds. When the claim fails, cecd goes back to
      the earlier configuration, and the call gives `NoFreeAddress`, or `Failed` for a line fault. When the request cannot be saved,
      nothing changes and the call gives `Failed`.

      `InvalidArgs` names the rule that a request breaks. No type may repeat; `record` excludes
      `playback`; `unregistered` excludes all others; CEC 2.0 allows one address, or `tv` or `audio-system` with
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

      Ensures that the adapter has logical addresses while the caller stays on the bus, and returns them. A
      configured adapter is not changed. Otherwise cecd claims these types, shares the addresses with later
      callers, and releases them 5 seconds after the last caller leaves. A lease is not stored and does not show
      in `Desired`. A configuration overrides it, and `ClearLogicalAddresses` ends it. If another program has
      the adapter, the call gives `InUse`.

      The options are `osd-name` (`s`) and `cec-version` (`s`), as in `ConfigureLogicalAddresses`, and
      `physical-address` (`s`) for an adapter that needs one and has no display to take it from.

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

      Gives up the addresses. The adapter stays cleared, whatever the settings file says, until it is
      configured or `Reset`. If another program has taken the adapter from cecd, its addresses stay and cecd
      stops reclaiming the adapter. The options are `remember` and `take-over`.

      Needs `org.cecd.configure`.
    -->
    <method name="ClearLogicalAddresses">
      <arg name="options" type="a{sv}" direction="in"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In0" value="QVariantMap"/>
    </method>

    <!--
      SetPhysicalAddress:

      Sets the physical address of an adapter with `phys-addr`; empty clears it. The options are `remember` and
      `take-over`. The address is remembered as `PhysicalAddressSource`.

      Needs `org.cecd.configure`.
    -->
    <method name="SetPhysicalAddress">
      <arg name="address" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In1" value="QVariantMap"/>
    </method>
  </interface>
</node>
