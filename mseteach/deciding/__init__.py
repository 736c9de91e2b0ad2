"""Tools for choosing a procedure. Each drives the one closed loop."""
