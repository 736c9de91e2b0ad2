"""From data to an estimate of the stock: smoothers and assessment models."""
