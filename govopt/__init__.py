"""Design optimisation for lift overspeed governors and their kin."""
