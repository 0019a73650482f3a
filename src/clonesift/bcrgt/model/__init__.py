"""The model of BCRgt. It takes and returns arrays, and knows no file."""
