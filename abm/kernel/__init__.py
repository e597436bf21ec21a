"""The compiled engine: arrays in, arrays out. Days are counted from the scenario's start."""
