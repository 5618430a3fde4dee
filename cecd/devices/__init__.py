"""What every node has: a place in the registry, an identity and a status. It knows no kind of node."""
