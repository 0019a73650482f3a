"""The model of sift. It takes and returns arrays, and knows no file."""
