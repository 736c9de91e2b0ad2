"""What can be seen of a stock: surveys, catches and the data that a procedure gets."""
