"""Programs that reach cecd through D-Bus alone."""
