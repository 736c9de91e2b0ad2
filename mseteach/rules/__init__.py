"""From an estimate to a TAC, and from a TAC to a catch."""
