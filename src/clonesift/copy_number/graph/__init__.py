"""The genome graph (McPherson et al.): clones and their copy numbers. The method is in docs/graph.md."""
