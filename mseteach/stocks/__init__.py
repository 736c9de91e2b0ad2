"""Operating models: the true stock that a procedure is tested on."""
