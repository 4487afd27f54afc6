"""The pages for schemes, classes and vocabularies."""
