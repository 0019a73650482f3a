"""The model of the placing of mutations in clones. It takes and returns arrays, and knows no file."""
