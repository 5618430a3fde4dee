<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    org.cecd.V4l2Device1:

    A V4L2 node. cecd opens it only briefly. A loopback device's capabilities change silently with the program
    that feeds it, so cecd rereads them shortly after a program opens it, and at `Refresh` and
    `ListFormats`.
  -->
  <interface name="org.cecd.V4l2Device1">
    <!-- Card: From `VIDIOC_QUERYCAP`. -->
    <property name="Card" type="s" access="read"/>
    <!-- BusInfo: From `VIDIOC_QUERYCAP`. -->
    <property name="BusInfo" type="s" access="read"/>
    <!-- Version: The driver's version. -->
    <property name="Version" type="s" access="read"/>
    <!--
      Capabilities:

      Of this node: `device_caps` where the driver fills it, else `capabilities`. Named as in `videodev2.h`:
      `video-capture`, `meta-capture`, `streaming` and so on.
    -->
    <property name="Capabilities" type="as" access="read"/>
    <!-- CapabilityMask: The same, as the kernel's bits. -->
    <property name="CapabilityMask" type="u" access="read"/>
    <!-- HardwareCapabilities: Of the whole device: `capabilities`. -->
    <property name="HardwareCapabilities" type="as" access="read"/>
    <!-- HardwareCapabilityMask: The same, as the kernel's bits. -->
    <property name="HardwareCapabilityMask" type="u" access="read"/>
    <!--
      Role:

      `capture`, `output`, `codec`, `pipeline` (needs media-controller set-up), `processor` (only transforms
      pictures from memory), `metadata`, `radio`, `sdr`, `vbi`, `touch`, `subdevice` or
      `other`.
    -->
    <property name="Role" type="s" access="read"/>
    <!-- Picture: What it captures, going by its formats: `color`, `mono`, `depth`, `raw` or empty. -->
    <property name="Picture" type="s" access="read"/>
    <!-- Primary: Whether it is the node of its hardware that a video call should open. -->
    <property name="Primary" type="b" access="read"/>
    <!-- Function: Its entity's function in the media graph, such as `cam-sensor`, `lens` or `io-v4l`; or empty. -->
    <property name="Function" type="s" access="read"/>
    <!--
      Alias:

      Makes the link `/dev/cecd/ALIAS`, and a name for `FindDevice`. Up to 64 letters, digits, dots, dashes and
      underscores, not starting with a dot or dash, and not a node name like `video2`. Empty removes it. Taking
      another camera's alias gives `InUse`, unless that camera is unplugged.

      Writing needs `org.cecd.configure`.
    -->
    <property name="Alias" type="s" access="readwrite"/>
    <!-- Media: Its media node, or `/`. -->
    <property name="Media" type="o" access="read"/>
    <!-- RememberedControls: What is applied again when this camera returns, by name. -->
    <property name="RememberedControls" type="a{sv}" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QVariantMap"/>
    </property>
    <!--
      KeepControls:

      Whether the remembered controls are put back shortly after another program opens the camera.

      Writing needs `org.cecd.control`.
    -->
    <property name="KeepControls" type="b" access="readwrite"/>
    <!-- Presets: The names of its presets. -->
    <property name="Presets" type="as" access="read"/>
    <!-- Problems: What cecd could not do for this camera, in plain words. -->
    <property name="Problems" type="as" access="read"/>

    <!--
      ListFormats:

      Each format has `fourcc s`, `description s`, `buffer-type s`, `flags as` and `sizes aa{sv}`. A size
      has `width u` and `height u`, prefixed with `min-`, `max-` and `step-` for a range. Its `intervals
      a(uu)` are frame times, in seconds as fractions. For a range of intervals, that list is empty and the size has
      `min-interval`, `max-interval` and `step-interval`, each `(uu)`. A range of sizes has its largest size's
      intervals.

      Needs `org.cecd.control`.
    -->
    <method name="ListFormats">
      <arg name="formats" type="aa{sv}" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QList&lt;QVariantMap&gt;"/>
    </method>

    <!--
      ListControls:

      Each control has `id u`, `name s`, `label s`, `type s` and `flags as`, and where they apply `value`,
      `default`, `min x`, `max x`, `step t` and `menu a{xs}`. The types are `integer`, `integer64`,
      `boolean`, `menu`, `integer-menu`, `bitmask`, `string` and `button`, and for compound controls `u8`,
      `u16`, `u32`, `area` or `unknown-0x` and the number. A value is `b` for a boolean, `s` for a string and
      else `x`. Compound and unreadable controls have no value.

      Needs `org.cecd.control`.
    -->
    <method name="ListControls">
      <arg name="controls" type="aa{sv}" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QList&lt;QVariantMap&gt;"/>
    </method>

    <!--
      SetControls:

      Sets controls by the names that `v4l2-ctl` uses, or by id as in `0x00980900`, and returns the values
      read back, which may differ. A number can be of any integer type; a menu takes an index, or an entry's name as text; a button takes
      true. Everything is checked first, automatic modes are written before manual values, and a failure
      part-way puts back what was changed. The option `remember` is true by default.

      Needs `org.cecd.control`.
    -->
    <method name="SetControls">
      <arg name="values" type="a{sv}" direction="in"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In0" value="QVariantMap"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In1" value="QVariantMap"/>
      <arg name="read_back" type="a{sv}" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QVariantMap"/>
    </method>

    <!--
      ForgetControls:

      Forgets the remembered controls. Their present values stay.

      Needs `org.cecd.control`.
    -->
    <method name="ForgetControls"/>

    <!--
      ApplyControls:

      Writes the remembered values. It gives `Failed` if one does not stick, or the camera lacks it.

      Needs `org.cecd.control`.
    -->
    <method name="ApplyControls"/>

    <!--
      ResetControls:

      Writes the defaults, and forgets the remembered controls. Presets stay.

      Needs `org.cecd.control`.
    -->
    <method name="ResetControls"/>

    <!--
      SavePreset:

      Saves the present values under a name of up to 32 characters, replacing a preset of that name. A camera
      has at most 32.

      Needs `org.cecd.control`.
    -->
    <method name="SavePreset">
      <arg name="name" type="s" direction="in"/>
    </method>

    <!--
      ApplyPreset:

      Replaces the remembered values with the preset's, then acts like `ApplyControls`.

      Needs `org.cecd.control`.
    -->
    <method name="ApplyPreset">
      <arg name="name" type="s" direction="in"/>
    </method>

    <!--
      DeletePreset:

      Deletes a preset. An unknown name gives `NotFound`.

      Needs `org.cecd.control`.
    -->
    <method name="DeletePreset">
      <arg name="name" type="s" direction="in"/>
    </method>
  </interface>
</node>
