"""cecd-session: what the `desktop` setting lists, done in a user's graphical session."""
