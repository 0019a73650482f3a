"""The model of the placing of SNVs in clones. It takes and returns arrays, and knows no file."""
