"""Following each number from its result file to its place in a document. Start at `traced`."""
