"""The statistics of the identity check. docs/identity.md gives the equations."""
