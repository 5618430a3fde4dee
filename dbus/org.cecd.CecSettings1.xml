<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    org.cecd.CecSettings1:

    On adapters. The properties mirror the settings file. Values written here are remembered by
    `Id` and override the file. Settings apply only while cecd manages the adapter.
  -->
  <interface name="org.cecd.CecSettings1">
    <!-- WakeOn: Any of `boot` and `resume`. Writing it needs `org.cecd.configure`. -->
    <property name="WakeOn" type="as" access="readwrite"/>
    <!-- StandbyOn: Any of `suspend` and `shutdown`. Writing it needs `org.cecd.configure`. -->
    <property name="StandbyOn" type="as" access="readwrite"/>
    <!--
      Receiver:

      `ignore`, or `follow`: `Wake` also gives the receiver the sound, and `Standby` includes it. Writing it needs
      `org.cecd.configure`.
    -->
    <property name="Receiver" type="s" access="readwrite"/>
    <!-- OnTvStandby: `ignore`, `suspend` or `poweroff`. Writing it needs `org.cecd.administer`. -->
    <property name="OnTvStandby" type="s" access="readwrite"/>
    <!-- Remote: `off`, `kernel` or `uinput`. Writing it needs `org.cecd.administer`. -->
    <property name="Remote" type="s" access="readwrite"/>
    <!--
      KeyMap:

      Changes to the default key map, from a key's name to an input key such as `KEY_ENTER`, or to nothing.
      Writing it needs `org.cecd.administer`.
    -->
    <property name="KeyMap" type="a{ss}" access="readwrite">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QMap&lt;QString,QString&gt;"/>
    </property>
    <!--
      RemoteActive:

      Whether the remote's keys are typed on this machine, by the kernel or through uinput. If so, the desktop
      gets the same keys as the `Key` signal's subscribers.
    -->
    <property name="RemoteActive" type="b" access="read"/>
    <!--
      Desktop:

      What `cecd-session` does: any of `screen`, `media-keys`, `pause`, `volume` and `controller`. Writing it needs
      `org.cecd.configure`.
    -->
    <property name="Desktop" type="as" access="readwrite"/>
    <!--
      PhysicalAddressSource:

      For an adapter with `phys-addr`: `auto`, a connector, an address, or empty for none. Writing it needs
      `org.cecd.configure`.
    -->
    <property name="PhysicalAddressSource" type="s" access="readwrite"/>
    <!-- DoubleTapMs: The file's `double-tap-ms`, or -1 where it depends on the TV's vendor. -->
    <property name="DoubleTapMs" type="i" access="read"/>
    <!-- Problems: Why the addresses or a setting are not as asked: a sentence for each, with the remedy. -->
    <property name="Problems" type="as" access="read"/>

    <!--
      GetSources:

      Maps each settings key to its value's origin: `default`, `file` or `call`. `types` stands
      for the addresses with all their options.

      Anyone may call it.
    -->
    <method name="GetSources">
      <arg name="sources" type="a{ss}" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QMap&lt;QString,QString&gt;"/>
    </method>

    <!--
      Reset:

      Forgets the addresses and settings that were given over D-Bus, and applies the file.

      Needs `org.cecd.administer`.
    -->
    <method name="Reset"/>
  </interface>
</node>
