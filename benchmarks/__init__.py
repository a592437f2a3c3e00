"""What `make bench` runs. docs/benchmark.md gives the methods and the figures."""
