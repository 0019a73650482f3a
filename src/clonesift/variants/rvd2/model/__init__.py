"""The model of RVD2. It takes and returns arrays, and knows no file."""
