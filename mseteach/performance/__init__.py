"""How well a procedure did."""
