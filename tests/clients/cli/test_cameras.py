from cecd.sim import models

LIST = """\
card1-HDMI-A-1
  cec0  unconfigured, at 1.1.0.0  sim-hdmi-at-platform-hdmi.1/sim-hdmi-1
Simulated Webcam
* video0  capture           usb-1209-0001-0001/index0
  video1  metadata          usb-1209-0001-0001/index1
  media0  media controller  usb-1209-0001-0001/media
* marks the node to capture from.
"""
FORMATS = """\
FORMAT  DESCRIPTION  BUFFERS        SIZE      FRAMES A SECOND
MJPG    Motion-JPEG  video-capture  640x480   30, 15
                                    1280x720  30, 15
"""
GRAPH = """\
Camera 1                        cam-sensor
└─0─▶0 Processing 2             proc-video-pixel-formatter
       └─1─▶0 Simulated Webcam  io-v4l                      /dev/video0
Simulated Webcam                io-v4l                      /dev/video1
"""


async def test_list_show_formats_and_graph(rig, client):
    rig.sim.unplug("video2")
    assert (await rig.cecdctl("list"))[1] == LIST
    assert (await rig.cecdctl("show", "usb-1209-0001-0001/index0", "--node"))[1] == "/dev/video0\n"
    assert (await rig.cecdctl("formats"))[1] == FORMATS
    assert (await rig.cecdctl("graph", "video1"))[1] == GRAPH


async def test_a_name_cannot_break_out_of_a_graphviz_label(rig, client):
    models.webcam(rig.sim, serial="evil", name='a\\"];\nb')
    await client.sees("media2")
    lines = (await rig.cecdctl("graph", "media2", "--dot"))[1].splitlines()
    assert lines[2] == r'  e1 [shape=box, label="a\\\"];\\nb\n/dev/video4"];'
    assert lines[-2:] == ['  e11 -> e8 [taillabel="0", headlabel="0", style=bold];', "}"]


async def test_controls_are_set_and_a_value_that_did_not_stick_is_pointed_out(rig, client):
    words = "focus_absolute=52,focus_automatic_continuous=off", "auto_exposure=Manual Mode"
    status, out, err = await rig.cecdctl("controls", "video0", *words)
    assert (status, out.split()[:2], "1 (Manual Mode)" in out) == (0, ["focus_absolute", "50"], True)
    assert err == "warning: focus_absolute did not stick: 52 was asked for, and the camera has 50\n"
    assert "focus_absolute 50 0 remembered 0 to 250, step 5" in " ".join(
        (await rig.cecdctl("controls", "video0"))[1].split()
    )
    assert (await rig.cecdctl("controls", "video0", "--forget", "brightness=999"))[0] == 2
    assert "focus_absolute" in await client.get("video0", "RememberedControls")
    assert "remembered" not in (await rig.cecdctl("controls", "video0", "--forget"))[1]
    status, _, err = await rig.cecdctl("controls", "video0", "brightness=bright")
    assert (status, "from 0 to 255" in err) == (1, True)
