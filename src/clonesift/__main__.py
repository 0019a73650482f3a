"""`python -m clonesift`."""

from clonesift.cli import main

main()
