"""From fragments to segments with their counts: what the genome graph starts from."""
