"""One declaration per mechanism: its parameters, its modules and what makes a design buildable."""
