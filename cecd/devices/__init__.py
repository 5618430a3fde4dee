"""The live objects. All state and every decision are here, on the event loop."""
