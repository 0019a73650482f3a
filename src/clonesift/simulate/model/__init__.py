"""The models that the simulators draw from. They take and return arrays, and know no file."""
