"""The model of the genome graph. It takes and returns arrays, and knows no file."""
