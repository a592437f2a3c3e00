"""Study and design files, from text to checked values."""
