"""The tables that the identity check writes."""
