"""Running Delly and Eagle, and translating files to and from the forms that they take."""
