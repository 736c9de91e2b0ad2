"""The closed loop, the procedures that it tests and the runs that it records."""
