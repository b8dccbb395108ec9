"""Results and comparisons as tables and as files. One set of definitions feeds every format."""
