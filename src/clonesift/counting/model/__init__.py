"""The model of counting. It takes and returns arrays, and knows no file."""
