<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    org.cecd.CecSettings1:

    On adapters. The properties have the values of the settings file. What is written here is remembered by
    `Id` and wins over the file. They take effect while cecd manages the adapter.
  -->
  <interface name="org.cecd.CecSettings1">
    <!-- WakeOn: Of `boot` and `resume`. Writing it needs `org.cecd.configure`. -->
    <property name="WakeOn" type="as" access="readwrite"/>
    <!-- StandbyOn: Of `suspend` and `shutdown`. Writing it needs `org.cecd.configure`. -->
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

      The remote's keys are being typed on this machine, by the kernel or through uinput. A program that acts
      on the `Key` signal can tell by this whether the desktop gets the same keys.
    -->
    <property name="RemoteActive" type="b" access="read"/>
    <!--
      Desktop:

      What `cecd-session` does: of `screen`, `media-keys`, `pause`, `volume` and `controller`. Writing it needs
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

      By the key in the settings file, where each value comes from: `default`, `file` or `call`. `types` stands
      for the addresses with all their options.

      Anyone may call it.
    -->
    <method name="GetSources">
      <arg name="sources" type="a{ss}" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QMap&lt;QString,QString&gt;"/>
    </method>

    <!--
      Reset:

      Forgets the addresses and settings that were given over D-Bus, and goes by the file.

      Needs `org.cecd.administer`.
    -->
    <method name="Reset"/>
  </interface>
</node>
