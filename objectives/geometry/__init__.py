"""The geometric core. Lengths are mm and angles radians, anticlockwise from +x; all arrays broadcast."""
