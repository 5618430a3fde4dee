from tests.vm.machine import VIVID

PLUG = f"modprobe vivid {VIVID}; udevadm settle; v4l2-ctl -d0 -c hdmi_000_0_is_connected_to=2"


def test_what_is_remembered_comes_back_after_a_reboot(guest):
    guest.sh(f"{PLUG}; cecdctl configure cec1 playback --osd-name Den --take-over")
    guest.reboot()
    shown = guest.sh(f"{PLUG}; await 'cec-ctl -d1 | grep -q 0x0010'; cec-ctl -d1")
    assert "'Den'" in shown
