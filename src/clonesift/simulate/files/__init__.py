"""The file formats of the simulators."""
