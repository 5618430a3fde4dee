<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    org.cecd.CecControl1:

    On adapters that can transmit. A payload is an opcode and its operands; an empty one is a poll. Calls
    give `NotConfigured` on an unconfigured adapter, and `InUse` on one that another program configured, unless
    they use `borrow`. `Unsubscribe` and an empty `SetDeckStatus` always work.
  -->
  <interface name="org.cecd.CecControl1">
    <!-- Active: Whether this machine is on screen. -->
    <property name="Active" type="b" access="read"/>
    <!-- ActiveSource: The physical address of the source on screen; empty if unknown. -->
    <property name="ActiveSource" type="s" access="read"/>
    <!-- TvPower: `unknown`, `on`, `standby`, `turning-on` or `turning-off`. -->
    <property name="TvPower" type="s" access="read"/>
    <!-- SystemAudio: `unknown`, `on` (a receiver has the sound) or `off`. -->
    <property name="SystemAudio" type="s" access="read"/>

    <!--
      Wake:

      Turns the TV on, takes its input and checks the result, in at most three attempts and about 20 seconds. It
      works without a physical address, unless the adapter has `needs-hpd`. A later `ReleaseInput`, `Select`
      or `SelectInput`, or a `Standby` that is sent or forced, ends it with `Failed`. With `Receiver` set to
      `follow`, the receiver gets the sound. Where no TV acknowledges, the receiver is woken in its place.

      Needs `org.cecd.control`.
    -->
    <method name="Wake"/>

    <!--
      Standby:

      Sends Standby to the TV, and returns whether it was sent. Without `force`, nothing is sent while another
      source is on screen; if unsure, cecd asks first. The receiver gets Standby too if `Receiver` is
      `follow`, or if no TV acknowledges and none is known. Standby ends held keys and `SetVolume`.

      Needs `org.cecd.control`.
    -->
    <method name="Standby">
      <arg name="force" type="b" direction="in"/>
      <arg name="sent" type="b" direction="out"/>
    </method>

    <!--
      TakeInput:

      Announces this machine as the active source.

      Needs `org.cecd.control`.
    -->
    <method name="TakeInput"/>

    <!--
      ReleaseInput:

      Tells the TV that this machine has nothing to show, unless another source is on screen already.

      Needs `org.cecd.control`.
    -->
    <method name="ReleaseInput"/>

    <!--
      VolumeUp:

      One step up, on the receiver if it has the sound, else on the TV.

      Needs `org.cecd.control`.
    -->
    <method name="VolumeUp"/>

    <!--
      VolumeDown:

      As `VolumeUp`.

      Needs `org.cecd.control`.
    -->
    <method name="VolumeDown"/>

    <!--
      ToggleMute:

      As `VolumeUp`.

      Needs `org.cecd.control`.
    -->
    <method name="ToggleMute"/>

    <!--
      GetVolume:

      Returns the level of the device that has the sound, or -1 if it reports none. This also updates that peer's
      `Volume` and `Mute`, which go stale because receivers report knob turns only to the TV.

      Needs `org.cecd.control`.
    -->
    <method name="GetVolume">
      <arg name="level" type="i" direction="out"/>
    </method>

    <!--
      SetVolume:

      Sets the level of the device that has the sound, from 0 to 100, and returns its reported level, or -1.

      A device without Set Audio Volume Level gets volume keys, for at most 20 seconds, or gives `NotSupported`
      if it reports no level. cecd stops before overshooting. Only the first step, of unknown size, can
      overshoot, and is then undone. A muted device ends up muted, and is not stepped down, since volume keys
      often unmute.

      A later `SetVolume`, `SetMute`, volume key, standby or manual mute ends the call, which returns the level
      reached. The call also ends if the caller leaves.

      Needs `org.cecd.control`.
    -->
    <method name="SetVolume">
      <arg name="level" type="y" direction="in"/>
      <arg name="level" type="i" direction="out"/>
    </method>

    <!--
      SetMute:

      Mutes or unmutes the device that has the sound. cecd toggles only after reading the state. Muting first
      releases any key that a caller holds.

      Needs `org.cecd.control`.
    -->
    <method name="SetMute">
      <arg name="on" type="b" direction="in"/>
    </method>

    <!--
      SetSystemAudio:

      Gives the sound to the receiver, or back to the TV. A receiver that does not comply gives `Refused`.

      Needs `org.cecd.control`.
    -->
    <method name="SetSystemAudio">
      <arg name="on" type="b" direction="in"/>
    </method>

    <!--
      SelectInput:

      Shows the input with that physical address, such as `3.0.0.0`, whether or not a CEC device is on it.

      Needs `org.cecd.control`.
    -->
    <method name="SelectInput">
      <arg name="physical_address" type="s" direction="in"/>
    </method>

    <!--
      ShowText:

      Shows 1 to 13 printable ASCII characters on the TV. A TV that cannot gives `Refused`.

      Needs `org.cecd.control`.
    -->
    <method name="ShowText">
      <arg name="text" type="s" direction="in"/>
    </method>

    <!--
      SetDeckStatus:

      Says what this machine's player is doing, for devices that ask. The words are those of `CEC_OP_DECK_INFO_`
      in `linux/cec.h`, such as `play`, `still` (paused), `stop` and `no-media`. The latest caller
      wins. A status lapses when its caller leaves the bus or sends an empty one, which needs no permission.
      Without a status, cecd follows the TV's last deck command.

      Needs `org.cecd.control`.
    -->
    <method name="SetDeckStatus">
      <arg name="status" type="s" direction="in"/>
    </method>

    <!--
      Scan:

      Finds the peers and reads their details.

      Needs `org.cecd.control`.
    -->
    <method name="Scan">
      <arg name="peers" type="ao" direction="out"/>
    </method>

    <!--
      Transmit:

      Returns once the frame is acknowledged, or for a broadcast once it is sent. The option `initiator`
      (`y`) chooses among the adapter's addresses. With the option `borrow` (`b`), the frame is sent even while
      another program has the adapter, from that program's address. The configuration is not changed.

      Needs `org.cecd.raw`.
    -->
    <method name="Transmit">
      <arg name="destination" type="y" direction="in"/>
      <arg name="payload" type="ay" direction="in">
        <annotation name="org.gtk.GDBus.C.ForceGVariant" value="true"/>
      </arg>
      <arg name="options" type="a{sv}" direction="in"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In2" value="QVariantMap"/>
    </method>

    <!--
      Request:

      As `Transmit`, and returns the reply's payload. The option `timeout-ms` (`u`) is 1000 by default and
      at most 10000. A Feature Abort gives `Refused`, with its reason.

      Needs `org.cecd.raw`.
    -->
    <method name="Request">
      <arg name="destination" type="y" direction="in"/>
      <arg name="payload" type="ay" direction="in">
        <annotation name="org.gtk.GDBus.C.ForceGVariant" value="true"/>
      </arg>
      <arg name="reply_opcode" type="y" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In3" value="QVariantMap"/>
      <arg name="reply" type="ay" direction="out">
        <annotation name="org.gtk.GDBus.C.ForceGVariant" value="true"/>
      </arg>
    </method>

    <!--
      Subscribe:

      Subscribes to `messages`, `keys` or both, until the caller leaves the bus. Nothing is delivered while the
      caller is not authorised.

      Needs `org.cecd.control`.
    -->
    <method name="Subscribe">
      <arg name="topics" type="as" direction="in"/>
    </method>

    <!--
      Unsubscribe:

      Ends a subscription to those topics.

      Anyone may call it.
    -->
    <method name="Unsubscribe">
      <arg name="topics" type="as" direction="in"/>
    </method>

    <!--
      Delegate:

      The caller will answer these opcodes, so cecd neither answers nor aborts them. The list replaces the
      caller's earlier one, and lapses when the caller leaves.

      Needs `org.cecd.raw`.
    -->
    <method name="Delegate">
      <arg name="opcodes" type="ay" direction="in">
        <annotation name="org.gtk.GDBus.C.ForceGVariant" value="true"/>
      </arg>
    </method>

    <!--
      Message:

      A frame that cecd itself sent or received, with a readable description. Unicast to subscribers. The
      kernel's own answers are not seen.
    -->
    <signal name="Message">
      <arg name="initiator" type="y"/>
      <arg name="destination" type="y"/>
      <arg name="payload" type="ay">
        <annotation name="org.gtk.GDBus.C.ForceGVariant" value="true"/>
      </arg>
      <arg name="sent" type="b"/>
      <arg name="text" type="s"/>
    </signal>

    <!--
      Key:

      The action is `press`, `repeat` or `release`, and each press has exactly one release. Keys have the
      names of `CEC_OP_UI_CMD_` in `linux/cec.h`: `select`, `up`, `volume-up`. An operand follows in decimal, as in
      `play-function:37`. Unicast to subscribers, since people type PINs on remotes.
    -->
    <signal name="Key">
      <arg name="initiator" type="y"/>
      <arg name="key" type="s"/>
      <arg name="action" type="s"/>
    </signal>
  </interface>
</node>
