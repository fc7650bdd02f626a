"""The file reader. `read` is its interface, and it imports the other modules."""
