"""CEC adapters: their addresses, their traffic, and what can be done through them."""
