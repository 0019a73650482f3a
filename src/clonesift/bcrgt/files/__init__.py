"""The file formats of BCRgt."""
