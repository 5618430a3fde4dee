<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
 "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    org.cecd.Simulation1:

    On `/org/cecd`, only in a simulation. It starts with a living room: `cec0`, an HDMI output at 1.1.0.0
    behind a receiver, with a TV and another player; and two identical webcams.
  -->
  <interface name="org.cecd.Simulation1">
    <!--
      Models:

      What can be plugged in: `hdmi`, `usb-cec`, `webcam`, and a model of each real CEC driver under its
      name, such as `pulse8-cec` or `vc4_hdmi`.
    -->
    <property name="Models" type="as" access="read"/>
    <!--
      Televisions:

      The makes of TV: `standard`, `lg`, `samsung`, `panasonic`, `philips`, `sony` and `toshiba`.
    -->
    <property name="Televisions" type="as" access="read"/>

    <!--
      Plug:

      Plugs that model into the first free port, and returns its nodes.

      Needs `org.cecd.administer`.
    -->
    <method name="Plug">
      <arg name="model" type="s" direction="in"/>
      <arg name="nodes" type="ao" direction="out"/>
    </method>

    <!--
      Unplug:

      Unplugs the hardware that has this node.

      Needs `org.cecd.administer`.
    -->
    <method name="Unplug">
      <arg name="node" type="o" direction="in"/>
    </method>

    <!--
      SetCable:

      Pulls an adapter's HDMI cable, or puts it back.

      Needs `org.cecd.administer`.
    -->
    <method name="SetCable">
      <arg name="adapter" type="o" direction="in"/>
      <arg name="connected" type="b" direction="in"/>
    </method>

    <!--
      Inject:

      Puts a frame on the adapter's wire, header byte first.

      Needs `org.cecd.administer`.
    -->
    <method name="Inject">
      <arg name="adapter" type="o" direction="in"/>
      <arg name="frame" type="ay" direction="in">
        <annotation name="org.gtk.GDBus.C.ForceGVariant" value="true"/>
      </arg>
    </method>

    <!--
      SetTelevision:

      Replaces the TV with one of that make, which then introduces itself.

      Needs `org.cecd.administer`.
    -->
    <method name="SetTelevision">
      <arg name="make" type="s" direction="in"/>
    </method>
  </interface>
</node>
