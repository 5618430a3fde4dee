"""The kernel's interfaces, under the kernel's own names: structs, ioctls, readiness, udev and sysfs."""
