"""Published rules, an estimator and a stock that plug into the core, as a user's own would."""
