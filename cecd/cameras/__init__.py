"""V4L2 and media nodes."""
