"""org.cecd: one file for each interface, and who may call what."""
