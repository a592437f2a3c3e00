"""What every mechanism is built from: declarations, batches of designs, scoring, pictures and errors."""
