"""cecd-mqtt: a bridge to an MQTT broker, which Home Assistant discovers."""
