"""From LaTeX to a PDF: our documents in `latex`, and an author's own in `manuscript`."""
