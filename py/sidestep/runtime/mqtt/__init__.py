"""The bridge to an MQTT broker. `docs/how-to/home-assistant.md` has its topics."""
